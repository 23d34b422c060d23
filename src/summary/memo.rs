//! Fingerprints of the stacks seen lately. Logs repeat themselves, and the reader gives a repeated
//! stack the same frames, so their addresses say that it is known without reading any of their text.
//! Frames that are not shared are known by their text, which is still far less work than a fingerprint.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Arc, Weak};

use twox_hash::XxHash3_64;

use super::fingerprint::Fingerprint;
use crate::model::location::{overflowed, own_frame};
use crate::model::{Document, Frame, names};
use crate::policy::{Pattern, mark_hidden};
use crate::render::short::frame_place;

/// Frames and stacks that are remembered before all are forgotten.
const FRAMES: usize = 12_000;

#[derive(Clone)]
pub struct Identity {
    pub fingerprint: Fingerprint,
    /// The user's deepest frame, as it is shown.
    pub place: Option<Arc<str>>,
}

pub fn with_hidden<'d>(document: &'d Document, hide: &[Pattern]) -> Cow<'d, Document> {
    let mut document = Cow::Borrowed(document);
    if !hide.is_empty() {
        document.to_mut().exceptions.iter_mut().for_each(|exception| mark_hidden(exception, hide));
    }
    document
}

#[derive(Default)]
pub struct Memo {
    known: HashMap<u64, Identity>,
    /// While these are held, no other frame can get their addresses, and none can change in place.
    held: Vec<Weak<Frame>>,
    key: Vec<u8>,
}

impl Memo {
    /// `hide` must be the same each time.
    pub fn identity(&mut self, document: &Document, hide: &[Pattern]) -> Identity {
        let by_address = self.key(document, put_address);
        if let Some(known) = by_address.and_then(|key| self.known.get(&key)) {
            return known.clone();
        }
        if self.held.len() + self.known.len() > FRAMES {
            self.known.clear();
            self.held.clear();
        }
        let compute = || Identity {
            fingerprint: Fingerprint::of(document),
            place: own_frame(&with_hidden(document, hide)).as_ref().map(|frame| frame_place(frame).into()),
        };
        let Some((by_address, by_text)) = by_address.zip(self.key(document, put_text)) else { return compute() };
        let identity = self.known.entry(by_text).or_insert_with(compute).clone();
        let frames = || document.exceptions.iter().flat_map(|exception| &exception.frames);
        // A frame that only this document has will not come again.
        if frames().all(|frame| Arc::strong_count(frame) > 1) && frames().count() < FRAMES {
            self.held.extend(frames().map(Arc::downgrade));
            self.known.insert(by_address, identity.clone());
        }
        identity
    }

    /// Stands for all that an identity reads. There is none where that includes text outside the frames.
    fn key(&mut self, document: &Document, put_frame: impl Fn(&mut Vec<u8>, &Arc<Frame>)) -> Option<u64> {
        let key = &mut self.key;
        key.clear();
        key.push(document.producer.live.into());
        for exception in &document.exceptions {
            let name =
                exception.name.as_deref().filter(|_| !exception.frames.is_empty() && exception.syntax.is_none())?;
            let module = names::unprinted_module(exception).unwrap_or_default();
            let [cause, context] = [exception.cause, exception.context].map(|link| link.unwrap_or(usize::MAX));
            let (members, frames) = (exception.members.len(), exception.frames.len());
            put_numbers(
                key,
                &[cause, context, name.len(), module.len(), members, frames, overflowed(exception).into()],
            );
            put_numbers(key, &exception.members);
            exception.frames.iter().for_each(|frame| put_frame(key, frame));
            key.extend_from_slice(name.as_bytes());
            key.extend_from_slice(module.as_bytes());
        }
        Some(XxHash3_64::oneshot(key))
    }
}

fn put_numbers(key: &mut Vec<u8>, numbers: &[usize]) {
    numbers.iter().for_each(|number| key.extend_from_slice(&number.to_ne_bytes()));
}

fn put_address(key: &mut Vec<u8>, frame: &Arc<Frame>) {
    key.extend_from_slice(&Arc::as_ptr(frame).addr().to_ne_bytes());
}

fn put_text(key: &mut Vec<u8>, frame: &Arc<Frame>) {
    for text in [Some(&frame.file), frame.function.as_ref(), frame.excerpt.source.as_ref()] {
        put_numbers(key, &[text.map_or(usize::MAX, String::len)]);
        key.extend_from_slice(text.map_or(&[], String::as_bytes));
    }
    key.extend_from_slice(&frame.line.unwrap_or(i64::MIN).to_ne_bytes());
    key.extend_from_slice(&frame.repeated.to_ne_bytes());
    key.push(frame.hidden.into());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Exception;

    #[test]
    fn shared_frames_are_remembered_and_another_type_or_a_changed_frame_is_not_mistaken_for_them() {
        let frames = vec![Arc::new(Frame { file: "a.py".to_owned(), ..Frame::default() })];
        let mut document =
            Document::new(vec![Exception { name: Some("A".to_owned()), frames, ..Exception::default() }]);
        let (mut memo, copy) = (Memo::default(), document.clone());
        let first = memo.identity(&document, &[]).fingerprint;
        assert_eq!((memo.identity(&copy, &[]).fingerprint, memo.known.len()), (first, 2));
        drop(copy);
        Arc::make_mut(&mut document.exceptions[0].frames[0]).file = "b.py".to_owned();
        let (copy, second) = (document.clone(), memo.identity(&document, &[]).fingerprint);
        document.exceptions[0].name = Some("B".to_owned());
        assert_eq!([first, second].map(|seen| seen == Fingerprint::of(&copy)), [false, true]);
        assert_ne!(memo.identity(&document, &[]).fingerprint, second);
    }
}
