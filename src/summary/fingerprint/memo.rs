//! Fingerprints of the stacks seen lately. Logs repeat themselves, and the reader gives a repeated
//! stack the same frames, so their addresses say that it is known without reading any of their text.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use twox_hash::XxHash3_64;

use super::Fingerprint;
use crate::model::location::overflowed;
use crate::model::{Document, Frame};

/// Frames that are remembered before all are forgotten.
const FRAMES: usize = 12_000;

#[derive(Default)]
pub struct Memo {
    known: HashMap<u64, Fingerprint>,
    /// While these are held, no other frame can get their addresses, and none can change in place.
    held: Vec<Weak<Frame>>,
    key: Vec<u8>,
}

impl Memo {
    pub fn fingerprint(&mut self, document: &Document) -> Fingerprint {
        let Some(key) = self.key(document) else { return Fingerprint::of(document) };
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let fingerprint = Fingerprint::of(document);
        let frames = || document.exceptions.iter().flat_map(|exception| &exception.frames);
        // A frame that only this document has will not come again.
        if frames().all(|frame| Arc::strong_count(frame) > 1) && frames().count() < FRAMES {
            if self.held.len() + self.known.len() > FRAMES {
                self.known.clear();
                self.held.clear();
            }
            self.held.extend(frames().map(Arc::downgrade));
            self.known.insert(key, fingerprint);
        }
        fingerprint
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
        let first = memo.fingerprint(&document);
        assert_eq!((memo.fingerprint(&copy), memo.known.len()), (first, 1));
        drop(copy);
        Arc::make_mut(&mut document.exceptions[0].frames[0]).file = "b.py".to_owned();
        let (copy, second) = (document.clone(), memo.fingerprint(&document));
        document.exceptions[0].name = Some("B".to_owned());
        assert_eq!([first, second].map(|seen| seen == Fingerprint::of(&copy)), [false, true]);
        assert_ne!(memo.fingerprint(&document), second);
    }
}
