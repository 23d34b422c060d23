//! The threads of a document, gathered by their stacks and put in the order in which they are shown.

use std::collections::HashMap;
use std::sync::Arc;

use crate::model::{Document, Frame, Thread};
use crate::source::{is_own, marked};

/// Threads, or tasks, that are all at the same place.
pub struct Group<'a> {
    /// Never empty.
    pub threads: Vec<&'a Thread>,
    pub frames: &'a [Arc<Frame>],
    pub earlier_frames: u64,
    pub has_own_code: bool,
    /// It has the thread that the dump is about.
    pub is_subject: bool,
}

impl Group<'_> {
    /// `Current thread`, `Thread "poller", idle` or `6 threads`.
    pub fn title(&self) -> String {
        let first = self.threads[0];
        let noun = if first.task { "Task" } else { "Thread" };
        let noun = if first.current { "Current thread" } else { noun };
        let who = match (self.threads.len(), &first.name, &first.id) {
            (1, Some(name), _) => format!("{noun} \"{name}\""),
            (1, None, Some(id)) if !first.current => format!("{noun} {id}"),
            (1, ..) => noun.to_owned(),
            (count, ..) => format!("{count} {}", if first.task { "tasks" } else { "threads" }),
        };
        first.state.as_ref().map_or(who.clone(), |state| format!("{who}, {}", state.to_lowercase()))
    }
}

/// Threads that idle in libraries come first, then those in the user's code, and last the one that the dump is about.
/// Of two groups of a kind, the larger comes first, since a pool is less likely to be the trouble than a single thread.
pub fn groups(document: &Document) -> Vec<Group<'_>> {
    let root = document.root();
    let subject = document.dump.as_ref().and_then(|dump| dump.thread.as_ref());
    let subject = subject.map(|thread| (thread, &root.frames[..], root.earlier_frames, true));
    let others = document.threads.iter().map(|thread| (thread, &thread.frames[..], thread.earlier_frames, false));
    let (mut groups, mut places) = (Vec::<Group>::new(), HashMap::new());
    for (thread, frames, earlier_frames, is_subject) in subject.into_iter().chain(others) {
        let calls: Vec<_> = frames.iter().map(|it| (&it.file, it.line, &it.function, it.repeated)).collect();
        let key = (calls, earlier_frames, thread.current, thread.task, &thread.state, &thread.remark);
        let at = *places.entry(key).or_insert_with(|| {
            let has_own_code = frames.iter().any(|frame| is_own(frame));
            groups.push(Group { threads: Vec::new(), frames, earlier_frames, has_own_code, is_subject });
            groups.len() - 1
        });
        groups[at].threads.push(thread);
    }
    groups.sort_by_cached_key(|group| {
        // The order of a dump's threads differs from run to run, so the place decides the rest.
        let place = marked(group.frames).map(|at| (&group.frames[at].file, group.frames[at].line));
        (group.is_subject, group.has_own_code, std::cmp::Reverse(group.threads.len()), place)
    });
    groups
}
