//! The error record that PowerShell puts after a program's first line on stderr.
//!
//! ```text
//! python : Traceback (most recent call last):
//! At line:1 char:1
//! + python load.py 2> errors.txt
//!     + FullyQualifiedErrorId : NativeCommandError
//! ```

use super::Console;
use crate::unwrap::Cursor;

pub fn error_record(cursor: &mut Cursor, console: &mut Console) -> Option<usize> {
    (1..=3).any(|at| cursor.peek(at).is_some_and(|record| record.text.starts_with("+ "))).then_some(())?;
    let mut following = (0..16).map_while(|at| cursor.peek(at));
    let last = following.position(|record| record.text.contains("+ FullyQualifiedErrorId"))?;
    // PowerShell also wraps what it reports, at a width that is still to be seen.
    console.wrap_width.get_or_insert(0);
    Some(last + 1)
}
