//! Changes frames without undoing their interning.
//!
//! The reader gives a repeated stack the same frames, and later caches key on their addresses. So a shared
//! frame that is changed in the same way again gives the same changed frame, and the work is done once.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::model::{Claims, Frame};

/// How long a file is trusted not to have changed.
const FRESH: Duration = Duration::from_millis(200);
const MOST_FRAMES: usize = 4096;

/// What is done to a frame. Doing the same to the same frame must give the same result while files stay as they are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Edit {
    ApplySettings,
    Claim(Claims),
    FindFile,
    AddStatement,
    AddContext,
}

#[derive(Default)]
pub struct Edits {
    /// Each frame is held beside its result, so that no other can get its address.
    done: HashMap<(usize, Edit), [Arc<Frame>; 2]>,
    since: Option<Instant>,
}

impl Edits {
    /// Forgets results that may be out of date. It is called once for a document.
    pub fn expire(&mut self) {
        if self.since.is_some_and(|since| since.elapsed() > FRESH) {
            self.done.clear();
            self.since = None;
        }
    }

    /// Gives `frame` the change that `find` comes to, if it finds any.
    pub fn apply<C: FnOnce(&mut Frame)>(
        &mut self,
        frame: &mut Arc<Frame>,
        edit: Edit,
        find: impl FnOnce(&Frame) -> Option<C>,
    ) {
        let key = (Arc::as_ptr(frame).addr(), edit);
        let is_shared = Arc::strong_count(frame) > 1;
        if let Some([_, edited]) = is_shared.then(|| self.done.get(&key)).flatten() {
            return frame.clone_from(edited);
        }
        let original = is_shared.then(|| frame.clone());
        if let Some(change) = find(frame) {
            change(Arc::make_mut(frame));
        }
        if let Some(original) = original {
            if self.done.len() >= MOST_FRAMES {
                self.done.clear();
            }
            self.since.get_or_insert_with(Instant::now);
            self.done.insert(key, [original, frame.clone()]);
        }
    }
}
