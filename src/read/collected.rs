//! Reading text that is already in memory, such as a field's.

use super::{Find, Reader, Sink};
use crate::decode::Charset;
use crate::error::{Problem, Result};
use crate::unwrap::Window;

/// The tracebacks in a piece of text, and the rest of it.
#[derive(Default)]
pub struct Collected {
    pub rest: Vec<u8>,
    pub finds: Vec<Find>,
    pub problem: Option<(u64, Problem)>,
}

impl Collected {
    /// `depth` is how many fields the text is inside of.
    pub fn from(text: Vec<u8>, charset: Charset, depth: usize) -> Self {
        let mut collected = Self::default();
        // This sink never fails.
        let _ = Reader::new(Window::of_field(text, charset, depth), &mut collected).run();
        collected
    }
}

impl Sink for Collected {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        self.rest.extend_from_slice(bytes);
        Ok(())
    }

    fn kept(&mut self, bytes: &[u8]) -> Result<()> {
        self.text(bytes)
    }

    fn found(&mut self, find: &mut Find) -> Result<()> {
        if !find.kept {
            self.rest.extend(find.lead.take().into_iter().flatten());
        }
        self.finds.push(find.take());
        Ok(())
    }

    fn problem(&mut self, line: u64, problem: Problem) -> Result<()> {
        self.problem.get_or_insert((line, problem));
        Ok(())
    }
}
