//! The report that Django mails to its admins, and that its debug page offers for pasting.
//!
//! ```text
//!   File "/srv/shop/db.py", line 9, in get
//!
//! The above exception ('k') was the direct cause of the following exception:
//!   File "/srv/shop/views.py", line 4, in cart
//!
//! Exception Type: LookupError at /cart/
//! Exception Value: no such row
//! ```

use super::Parser;
use crate::model::Relation;
use crate::text::is_blank;

/// What a link has before and after the older exception's message. Its type is not given.
const LINKS: [(&str, &str, Relation); 2] = [
    ("The above exception (", ") was the direct cause of the following exception:", Relation::Cause),
    ("During handling of the above exception (", "), another exception occurred:", Relation::Context),
];
/// Lines of the message inside a link.
const LINK_LINES: usize = 40;

struct Link {
    relation: Relation,
    message: String,
    /// With the blank one before it.
    lines: usize,
}

impl Parser<'_, '_> {
    /// Where the text goes on: at once, or after a blank line.
    fn after_blank(&mut self) -> Option<usize> {
        Some(usize::from(is_blank(self.cursor.peek(0)?.text)))
    }

    /// Makes an error line of the type and the value, if they are next.
    pub(super) fn join_django_error(&mut self) -> Option<()> {
        let at = self.after_blank()?;
        let name = self.cursor.peek(at)?.text.strip_prefix("Exception Type: ")?.split_whitespace().next()?;
        match self.cursor.peek(at + 1).and_then(|record| record.text.strip_prefix("Exception Value:")) {
            Some(value) => self.cursor.join(at + 2, &format!("{name}:{value}")),
            None => self.cursor.join(at + 1, name),
        }
        self.draft.keep_as("django");
        Some(())
    }

    fn django_link(&mut self) -> Option<Link> {
        let at = self.after_blank()?;
        let first = self.cursor.peek(at)?.text;
        let (start, end, relation) = LINKS.into_iter().find(|(start, ..)| first.starts_with(start))?;
        let mut lines = (at..at + LINK_LINES).map_while(|at| self.cursor.peek(at));
        let count = lines.position(|record| record.text.trim_end().ends_with(end))? + 1;
        let whole = self.cursor.ahead().skip(at).take(count).map(|record| record.text).collect::<Vec<_>>().join("\n");
        let message = whole.trim_end().strip_prefix(start)?.strip_suffix(end)?.to_owned();
        Some(Link { relation, message, lines: at + count })
    }

    pub(super) fn is_at_django_link(&mut self) -> bool {
        self.django_link().is_some()
    }

    /// Takes the link after the newest exception, if that has no error line.
    pub(super) fn take_django_link(&mut self) -> Option<Relation> {
        self.draft.newest_mut().filter(|older| older.name.is_none())?;
        let Link { relation, message, lines } = self.django_link()?;
        self.draft.newest_mut()?.message = Some(message);
        self.draft.keep_as("django");
        self.cursor.take(lines);
        Some(relation)
    }
}
