//! The line ends and the encoding of a rewritten traceback.
//!
//! It is written as UTF-8 with LF, except among the lines of a log from Windows. There it takes the log's
//! own form, since an editor cannot show a file that has two.

use crate::decode::Charset;
use crate::read::Occurrence;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct TextForm {
    is_crlf: bool,
    charset: Charset,
}

impl TextForm {
    pub fn push(self, text: &str, out: &mut Vec<u8>) {
        match self.is_crlf {
            true => out.extend_from_slice(&self.charset.encode(&text.replace('\n', "\r\n"))),
            false => out.extend_from_slice(text.as_bytes()),
        }
    }

    pub fn line_end(self) -> &'static [u8] {
        if self.is_crlf { b"\r\n" } else { b"\n" }
    }

    /// Whether the encoding has the marks that tbfmt draws with.
    pub fn has_marks(self) -> bool {
        self.charset.can_encode("❯")
    }

    pub fn is_plain(self) -> bool {
        !self.is_crlf
    }
}

/// What the copied text of one input has shown of its form.
#[derive(Default)]
pub struct CopiedText {
    has_any: bool,
    has_other_than_utf8: bool,
}

impl CopiedText {
    pub fn note(&mut self, bytes: &[u8]) {
        self.has_any |= !bytes.is_empty();
        if bytes.ends_with(b"\r\n") && !self.has_other_than_utf8 {
            self.has_other_than_utf8 = str::from_utf8(bytes).is_err();
        }
    }

    /// The form for a traceback among this text. `charset` is the one that the user named, if any.
    pub fn form_for(&self, occurrence: &Occurrence, charset: Charset) -> TextForm {
        let (footprint, is_dump) = (&occurrence.footprint, occurrence.document.dump.is_some());
        // Away from Windows, a traceback with no text before it is most likely a paste, which has nothing to match.
        // A dump is often all that its file holds, and is given back byte for byte.
        if !footprint.is_crlf || !(self.has_any || is_dump || cfg!(windows)) {
            return TextForm::default();
        }
        let guess = (footprint.is_guessed || self.has_other_than_utf8).then(Charset::guess);
        TextForm { is_crlf: true, charset: charset.named().or(guess).unwrap_or_default() }
    }
}
