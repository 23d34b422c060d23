//! An error line under its frames that is not as Python prints it.
//!
//! ```text
//!     raise RuntimeError("deck is full")         import gearmath
//!     RuntimeError: deck is full             <class 'ImportError'>: No module named gearmath
//! ```

use super::{Console, Line};
use crate::parse::lines;
use crate::unwrap::Cursor;

/// Indented lines that are looked past for the rest of the stack.
const ROWS: usize = 12;

pub fn mend(cursor: &mut Cursor, line: Line, _: &mut Console) -> bool {
    if line.is_in_group || !line.is_under_frame {
        return false;
    }
    let Some(error) = lines::dressed_error(line.text, lines::Side::Below) else { return false };
    if line.text.starts_with([' ', '\t']) && does_stack_go_on(cursor) {
        return false;
    }
    cursor.split(&[error.into_owned()]);
    true
}

/// Whether the lines after the next show that it is only source, such as `KeyError: retry,` in a dict.
fn does_stack_go_on(cursor: &mut Cursor) -> bool {
    for at in 1..=ROWS {
        let Some(text) = cursor.peek(at).map(|record| record.text) else { return false };
        let is_stacks = lines::location(text).is_some() || lines::caret(text, 0).is_some();
        if is_stacks || lines::gap(text).is_some() || lines::repeats(text).is_some() {
            return true;
        }
        if !text.starts_with([' ', '\t']) || lines::is_boundary(text) {
            let has_message = lines::error_line(text).is_some_and(|error| error.message.is_some());
            return lines::is_surely_error(text) || (has_message && lines::names_error(text));
        }
    }
    false
}
