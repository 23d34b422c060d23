//! Harm that tools do to the lines of a stack, undone before the grammar sees them.

mod colour;
mod dressed_error;
mod powershell;
mod split_writes;
mod wrapped;

use crate::unwrap::Cursor;

/// Splits, joins or replaces the cursor's next record. False, with nothing changed, if it needs none of that.
type Mend = fn(&mut Cursor, Line, &mut Console) -> bool;
/// The number of lines, from the cursor on, that a tool has put under the header.
type Insert = fn(&mut Cursor, &mut Console) -> Option<usize>;

const MENDS: [Mend; 4] = [colour::mend, split_writes::mend, wrapped::mend, dressed_error::mend];
const INSERTS: [Insert; 1] = [powershell::error_record];

/// The next line of a stack.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Without a group's margin.
    pub text: &'a str,
    /// It is indented under a frame's location.
    pub is_source: bool,
    pub is_under_frame: bool,
    pub is_in_group: bool,
}

/// What one traceback has shown of the console that it was copied from.
#[derive(Default)]
pub struct Console {
    /// The longest line so far, once the console is seen to wrap them.
    wrap_width: Option<usize>,
}

impl Console {
    pub fn wraps(&self) -> bool {
        self.wrap_width.is_some()
    }
}

pub fn mend(cursor: &mut Cursor, line: Line, console: &mut Console) -> bool {
    MENDS.iter().any(|mend| mend(cursor, line, console))
}

pub fn inserted_lines(cursor: &mut Cursor, console: &mut Console) -> Option<usize> {
    INSERTS.iter().find_map(|insert| insert(cursor, console))
}
