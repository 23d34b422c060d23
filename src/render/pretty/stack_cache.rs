//! The text of stacks that have been drawn before. A log has the same few again and again, under
//! messages that differ.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::model::Frame;

/// Roughly the memory that the text and its frames may hold.
const KEPT_BYTES: usize = 4 << 20;
const FRAME_BYTES: usize = 400;
const SIGHTINGS: usize = 4096;

/// All that a stack's text depends on besides its frames, and can differ within one run.
#[derive(Clone, Copy, PartialEq)]
pub struct StackOptions {
    pub width: Option<usize>,
    pub all: bool,
    pub has_own_code: bool,
    pub has_portable_code: bool,
    pub is_marked: bool,
}

#[derive(Default)]
pub struct StackCache {
    kept: HashMap<u64, Kept>,
    bytes: usize,
    /// The keys of recent stacks. One is kept when it comes a second time, so that a log in which
    /// nothing repeats pays for no copies.
    sighted: HashSet<u64>,
}

struct Kept {
    frames: Vec<Arc<Frame>>,
    options: StackOptions,
    text: String,
}

/// Tells most stacks apart without reading their text.
pub fn key(frames: &[Arc<Frame>], options: StackOptions) -> u64 {
    let mix = |key: u64, part: u64| (key ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    frames.iter().fold(options.width.unwrap_or(0) as u64, |key, frame| {
        let lengths = frame.file.len() << 16 | frame.function.as_ref().map_or(0, |function| function.len());
        mix(mix(key, frame.line.unwrap_or(0) as u64), lengths as u64)
    })
}

impl StackCache {
    pub fn get(&self, key: u64, frames: &[Arc<Frame>], options: StackOptions) -> Option<&str> {
        let kept = self.kept.get(&key).filter(|kept| kept.options == options && kept.frames.len() == frames.len())?;
        kept.frames.iter().zip(frames).all(|(a, b)| Arc::ptr_eq(a, b) || a == b).then_some(&kept.text)
    }

    pub fn offer(&mut self, key: u64, frames: &[Arc<Frame>], options: StackOptions, text: &str) {
        if self.sighted.len() == SIGHTINGS {
            self.sighted.clear();
        }
        if self.sighted.insert(key) {
            return;
        }
        let bytes = text.len() + frames.iter().map(|frame| size(frame)).sum::<usize>();
        if bytes > KEPT_BYTES / 8 {
            return;
        }
        if self.bytes + bytes > KEPT_BYTES {
            self.kept.clear();
            self.bytes = 0;
        }
        self.bytes += bytes;
        self.kept.insert(key, Kept { frames: frames.to_vec(), options, text: text.to_owned() });
    }
}

/// A folded frame adds nothing to the text, but is held all the same.
fn size(frame: &Frame) -> usize {
    let source = frame.excerpt.source.as_ref().map_or(0, |source| source.len());
    let variables: usize = frame.locals.iter().map(|variable| FRAME_BYTES + variable.value.len()).sum();
    let code = frame.code.as_ref().map_or(0, |code| code.text.len());
    let context: usize = frame.context.iter().map(String::len).sum();
    FRAME_BYTES + context + frame.file.len() + frame.function_name().len() + source + code + variables
}
