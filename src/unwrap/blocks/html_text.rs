//! A line of a web page that holds a whole text: with breaks in it, or as JSON in an attribute.
//!
//! ```text
//! <div class="log">cart.py:43: in &lt;module&gt;<br/>    total()<br/>E   KeyError: 7</div>
//! <div data-jsonblob="{&#34;log&#34;: &#34;…\nE   KeyError: 7&#34;}">
//! ```

use super::Block;
use crate::unwrap::{Span, View, markup};

/// pytest's marker, once escaped.
pub const NEEDLES: &[&str] = &["gt;   "];

pub fn read(view: &View, line: &Span, at: usize) -> Option<Block> {
    let bytes = view.bytes(line.clone());
    bytes.trim_ascii_start().starts_with(b"<").then_some(())?;
    let attribute = memchr::memrchr(b'"', &bytes[..at]).zip(memchr::memchr(b'"', &bytes[at..]));
    let value = attribute.map(|(open, len)| &bytes[open + 1..at + len]).filter(|value| value.starts_with(b"{&"));
    let text = match value {
        Some(json) => markup::character_data(view.decode(json)),
        None => Some(markup::shown(view.decode(bytes.trim_ascii()))).filter(|text| text.matches('\n').count() > 1)?,
    };
    Some(Block::new(line.clone(), vec![text.into()], None))
}
