//! The commonest messages of one error, in bounded memory. Its whys and a field's values are counted so too.
//!
//! Counts are exact until there are too many messages to list. Then the rarest are dropped, and
//! every number that may have lost something by that is marked as a lower bound.

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::gist;
use super::ids::{ids, mask};

/// Messages that are counted one by one, and the forms that are counted of each.
const COUNTED: usize = 256;
const FORMS: usize = 3;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Message {
    /// As it was logged, but with `#` for each id that was not always the same.
    pub text: String,
    pub count: u64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub at_least: bool,
    /// Each text with its ids, and its count, while there are only a few: such "ids" may be a status or a port.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    forms: Vec<(String, u64)>,
    /// The hash of the masked text.
    #[serde(skip)]
    key: u64,
}

impl Message {
    /// Counts `count` more, which had the text `other`, in `forms`. Without its ids, that is `masked`.
    fn add(&mut self, other: &str, count: u64, forms: &[(String, u64)], masked: &str) {
        if self.text != other || !self.forms.is_empty() {
            self.add_forms(other, count, forms);
            self.admit(other, masked);
        }
        self.count = self.count.saturating_add(count);
    }

    fn add_forms(&mut self, other: &str, count: u64, forms: &[(String, u64)]) {
        let has_many = |text: &str, forms: &[(String, u64)]| forms.is_empty() && text.contains('#');
        if has_many(&self.text, &self.forms) || has_many(other, forms) {
            self.forms = Vec::new();
            return;
        }
        if self.forms.is_empty() {
            self.forms.push((self.text.clone(), self.count));
        }
        let only = forms.is_empty().then_some((other, count));
        for (text, count) in forms.iter().map(|(text, count)| (text.as_str(), *count)).chain(only) {
            match self.forms.iter_mut().find(|(known, _)| known == text) {
                Some((_, known)) => *known = known.saturating_add(count),
                None => self.forms.push((text.to_owned(), count)),
            }
        }
        self.forms.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        if self.forms.len() > FORMS {
            self.forms = Vec::new();
        }
    }

    /// Makes the text stand for `other` too.
    fn admit(&mut self, other: &str, masked: &str) {
        let pairs = || ids(&self.text, masked).zip(ids(other, masked));
        if self.text == masked || pairs().all(|(own, other)| own.is_some() && (own == Some("#") || own == other)) {
            return;
        }
        let shared = pairs().map(|(own, other)| own.filter(|_| own == other).unwrap_or("#")).chain([""]);
        let text: String = masked.split('#').zip(shared).flat_map(|(words, id)| [words, id]).collect();
        // It is found again by its text alone when it has been stored.
        self.text = if key(&text, &mut String::new()) == self.key { text } else { masked.to_owned() };
    }

    /// What its `#`s stood for, with counts, if they took few values and one of those came again.
    pub fn values(&self) -> Vec<(String, u64)> {
        let values = |(form, count): &(String, u64)| {
            Some((ids(form, &self.text).collect::<Option<Vec<_>>>()?.join(" "), *count))
        };
        let repeats = self.forms.first().is_some_and(|(_, count)| *count > 1);
        self.forms.iter().filter(|_| repeats).map(values).collect::<Option<_>>().unwrap_or_default()
    }
}

/// Writes `text` without its ids to `masked`, and returns the hash of that.
fn key(text: &str, masked: &mut String) -> u64 {
    masked.clear();
    mask(text, masked);
    XxHash3_64::oneshot(masked.as_bytes())
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Messages {
    pub commonest: Vec<Message>,
    /// Tracebacks that no listed message counts.
    pub unlisted: u64,
    /// Different messages, listed or not.
    pub distinct: u64,
    /// `distinct` is a lower bound.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub at_least: bool,
    /// Texts are told apart by their numbers too, as releases and hosts must be.
    #[serde(skip)]
    is_verbatim: bool,
}

impl Messages {
    pub fn verbatim() -> Self {
        Self { is_verbatim: true, ..Self::default() }
    }

    pub fn clear(&mut self) {
        *self = Self { is_verbatim: self.is_verbatim, ..Self::default() };
    }

    /// The tracebacks that it counts.
    pub fn total(&self) -> u64 {
        self.commonest.iter().fold(self.unlisted, |sum, message| sum.saturating_add(message.count))
    }

    /// Replaces each text. Those that become the same are added up.
    pub fn rewrite(&mut self, change: impl Fn(&str) -> String) {
        let mut masked = String::new();
        for mut message in std::mem::take(&mut self.commonest) {
            message.text = change(&message.text);
            message.forms.iter_mut().for_each(|(form, _)| *form = change(form));
            message.key = self.key(&message.text, &mut masked);
            match self.commonest.iter_mut().find(|known| known.key == message.key) {
                Some(known) => {
                    known.add(&message.text, message.count, &message.forms, &masked);
                    self.distinct = self.distinct.saturating_sub(1);
                }
                None => self.commonest.push(message),
            }
        }
    }

    fn key(&self, text: &str, masked: &mut String) -> u64 {
        if self.is_verbatim { XxHash3_64::oneshot(text.as_bytes()) } else { key(text, masked) }
    }

    /// For `count` tracebacks of which only the first one's message was stored, if that.
    pub fn from_first(message: Option<&str>, count: u64) -> Self {
        let mut messages = Self::default();
        message.filter(|_| count > 0).inspect(|message| messages.add(message, &mut String::new()));
        messages.unlisted = count - messages.distinct;
        messages.at_least = messages.unlisted > 0;
        messages.commonest.iter_mut().for_each(|message| message.at_least = count > 1);
        messages
    }

    pub fn is_empty(&self) -> bool {
        self.commonest.is_empty() && self.unlisted == 0
    }

    /// Roughly the bytes held.
    pub fn size(&self) -> usize {
        self.commonest.capacity() * size_of::<Message>() + self.commonest.len() * gist::CHARS
    }

    /// Counts one traceback by its [`gist`]. `masked` is only a buffer.
    pub fn add(&mut self, message: &str, masked: &mut String) {
        if let [only] = &mut self.commonest[..]
            && only.text == message
            && only.forms.is_empty()
        {
            only.count = only.count.saturating_add(1);
            return;
        }
        let key = self.key(message, masked);
        if let Some(known) = self.commonest.iter_mut().find(|known| known.key == key) {
            return known.add(message, 1, &[], masked);
        }
        let was_dropped = self.unlisted > 0;
        self.commonest.reserve_exact(usize::from(self.commonest.is_empty()));
        self.commonest.push(Message {
            text: message.to_owned(),
            count: 1,
            at_least: was_dropped,
            forms: Vec::new(),
            key,
        });
        self.at_least |= was_dropped;
        self.distinct = self.distinct.max(self.commonest.len() as u64);
        if self.commonest.len() > COUNTED {
            self.keep(COUNTED / 2);
        }
    }

    pub fn merge(&mut self, other: Self) {
        if self.is_empty() || other.is_empty() {
            *self = if self.is_empty() { other } else { std::mem::take(self) };
            return;
        }
        for message in &mut self.commonest {
            message.at_least |= other.unlisted > 0 && other.commonest.iter().all(|same| same.key != message.key);
        }
        for message in other.commonest {
            let Some(known) = self.commonest.iter_mut().find(|known| known.key == message.key) else {
                self.commonest.push(Message { at_least: message.at_least || self.unlisted > 0, ..message });
                continue;
            };
            let mut masked = String::new();
            mask(&message.text, &mut masked);
            known.add(&message.text, message.count, &message.forms, &masked);
            known.at_least |= message.at_least;
        }
        self.unlisted = self.unlisted.saturating_add(other.unlisted);
        self.at_least |= other.at_least || self.unlisted > 0;
        self.distinct = self.distinct.max(other.distinct).max(self.commonest.len() as u64);
        if self.commonest.len() > COUNTED {
            self.keep(COUNTED);
        }
    }

    /// For some `count` of its tracebacks. Messages are not stored by time, so they are known only if all were alike.
    pub fn narrow(&mut self, count: u64) {
        match &mut self.commonest[..] {
            [only] if self.unlisted == 0 => (only.count, only.forms) = (count, Vec::new()),
            _ => *self = Self::from_first(None, count),
        }
    }

    /// Lists only the `most` commonest, in order.
    pub fn keep(&mut self, most: usize) {
        self.commonest.sort_by(|a, b| b.count.cmp(&a.count).then_with(|| a.text.cmp(&b.text)));
        let dropped = self.commonest.drain(most.min(self.commonest.len())..);
        self.unlisted = dropped.fold(self.unlisted, |sum, message| sum.saturating_add(message.count));
    }

    /// Restores what JSON does not hold.
    pub fn revive(&mut self, is_verbatim: bool) {
        let mut masked = String::new();
        self.is_verbatim = is_verbatim;
        for at in 0..self.commonest.len() {
            self.commonest[at].key = self.key(&self.commonest[at].text, &mut masked);
        }
        if self.commonest.len() > COUNTED {
            self.keep(COUNTED);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_ids_that_vary_are_masked() {
        let [mut first, mut second] = <[Messages; 2]>::default();
        first.add("order 17 of 3 got no answer in 30s", &mut String::new());
        first.add("order 208 of 3 got no answer in 30s", &mut String::new());
        second.add("order 9 of 4 got no answer in 30s", &mut String::new());
        first.merge(second);
        assert_eq!(first.commonest[0].text, "order # of # got no answer in 30s");
        assert_eq!(first.commonest[0].forms.len(), 3);
    }

    #[test]
    fn a_common_message_that_comes_late_is_found_and_no_count_is_too_high() {
        let (mut messages, mut buffer) = (Messages::default(), String::new());
        let name = |number: usize| number.to_string().bytes().map(|digit| char::from(digit + 55)).collect::<String>();
        for number in 0..3000 {
            messages.add(&name(number), &mut buffer);
            if number >= 2000 {
                messages.add("late", &mut buffer);
            }
        }
        messages.keep(1);
        let top = &messages.commonest[0];
        assert_eq!((&*top.text, top.count, top.at_least, messages.unlisted), ("late", 1000, true, 3000));
        assert!(messages.at_least && messages.distinct > 256);
    }
}
