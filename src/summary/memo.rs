//! Fingerprints of the stacks seen lately. Logs repeat themselves, and the reader gives a repeated
//! stack the same frames, so their addresses say that it is known without reading any of their text.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::{Arc, Weak};

use twox_hash::XxHash3_64;

use super::fingerprint::Fingerprint;
use crate::model::location::{overflowed, own_frame};
use crate::model::{Document, Frame, names};
use crate::policy::{Pattern, mark_hidden};
use crate::render::short::frame_place;

/// Frames that are remembered before all are forgotten.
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
        let key = self.key(document);
        if let Some(known) = key.and_then(|key| self.known.get(&key)) {
            return known.clone();
        }
        let place = own_frame(&with_hidden(document, hide)).as_ref().map(|frame| frame_place(frame).into());
        let identity = Identity { fingerprint: Fingerprint::of(document), place };
        let frames = || document.exceptions.iter().flat_map(|exception| &exception.frames);
        // A frame that only this document has will not come again.
        if let Some(key) = key
            && frames().all(|frame| Arc::strong_count(frame) > 1)
            && frames().count() < FRAMES
        {
            if self.held.len() + self.known.len() > FRAMES {
                self.known.clear();
                self.held.clear();
            }
            self.held.extend(frames().map(Arc::downgrade));
            self.known.insert(key, identity.clone());
        }
        identity
    }

    /// Stands for all that a fingerprint reads. There is none where that includes text outside the frames.
    fn key(&mut self, document: &Document) -> Option<u64> {
        self.key.clear();
        self.key.push(document.producer.live.into());
        for exception in &document.exceptions {
            let name =
                exception.name.as_deref().filter(|_| !exception.frames.is_empty() && exception.syntax.is_none())?;
            let links = [exception.cause, exception.context].map(|link| link.unwrap_or(usize::MAX));
            let sizes = [name.len(), exception.members.len(), exception.frames.len(), overflowed(exception).into()];
            let mut put = |number: usize| self.key.extend_from_slice(&number.to_ne_bytes());
            links.into_iter().chain(sizes).chain(exception.members.iter().copied()).for_each(&mut put);
            exception.frames.iter().for_each(|frame| put(Arc::as_ptr(frame).addr()));
            self.key.extend_from_slice(name.as_bytes());
            self.key.extend_from_slice(names::unprinted_module(exception).unwrap_or_default().as_bytes());
        }
        Some(XxHash3_64::oneshot(&self.key))
    }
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
        assert_eq!((memo.identity(&copy, &[]).fingerprint, memo.known.len()), (first, 1));
        drop(copy);
        Arc::make_mut(&mut document.exceptions[0].frames[0]).file = "b.py".to_owned();
        let (copy, second) = (document.clone(), memo.identity(&document, &[]).fingerprint);
        document.exceptions[0].name = Some("B".to_owned());
        assert_eq!([first, second].map(|seen| seen == Fingerprint::of(&copy)), [false, true]);
        assert_ne!(memo.identity(&document, &[]).fingerprint, second);
    }
}
