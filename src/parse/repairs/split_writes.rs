//! An error line in three records. The interpreter writes the name, the colon and the message one
//! by one, and Celery makes a record of each.

use super::{Console, Line};
use crate::parse::lines;
use crate::unwrap::Cursor;

pub fn mend(cursor: &mut Cursor, Line { text: name, is_in_group, .. }: Line, _: &mut Console) -> bool {
    let is_name = !is_in_group && !name.starts_with(' ') && !name.contains(':') && lines::names_error(name);
    let has_colon = is_name && cursor.peek(1).is_some_and(|colon| colon.text.trim_end() == ":");
    let Some(message) = has_colon.then(|| cursor.peek(2)).flatten() else { return false };
    cursor.join(3, &format!("{name}: {}", message.text));
    true
}
