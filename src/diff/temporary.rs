//! Temporary folders in text, which have another path on each run.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::{Captures, Regex};

/// An absolute path as far as its last part that is pytest's `tmp_path` or a name that `tempfile` made.
/// Only on Windows may it have spaces. It has none of the marks that join two paths, or the first would be lost.
const FOLDER: &str = r#"(?x)
    (?<before> ^ | [^\w./\\~-] )
    (?: [A-Za-z]: [/\\]+ (?: [^/\\:'"\n<>|]* [^/\\:'"\s<>|] [/\\]+ )*
      | /+ (?: [^/\s'":,;<>|=&()]+ /+ )* )
    (?: pytest-of-[^/\\'"\n]+ [/\\]+ pytest-[0-9]+ (?: [/\\]+ popen-gw[0-9]+ )? (?: [/\\]+ test\w*[0-9] )? \b
      | (?: (?i: tmp | temp ) | T ) [/\\]+ tmp[a-z0-9_]{8} \b
    )
    (?<inside> [^\s'":,;]* )"#;

/// `text` with `<tmp>` for each temporary folder or file, and slashes in what follows it.
pub fn blanked(text: &str) -> Cow<'_, str> {
    static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(FOLDER).ok());
    if !["pytest-of-", "/tmp", "\\tmp"].iter().any(|mark| text.contains(mark)) {
        return text.into();
    }
    let blank = |found: &Captures| {
        let inside = &found["inside"];
        // In a path with slashes, a backslash starts an escape.
        let inside = if inside.starts_with('\\') && found[0].contains(":\\") {
            inside.replace("\\\\", "/").replace('\\', "/")
        } else {
            inside.to_owned()
        };
        format!("{}<tmp>{inside}", &found["before"])
    };
    PATTERN.as_ref().map_or(text.into(), |pattern| pattern.replace_all(text, blank))
}

#[cfg(test)]
mod tests {
    use super::blanked;

    #[test]
    fn a_temporary_folder_is_blanked_and_what_is_inside_it_is_not() {
        for (text, wanted) in [
            ("no '/tmp/pytest-of-ada/pytest-7/test_load0/a.json'", "no '<tmp>/a.json'"),
            ("/private/var/folders/x/T/pytest-of-ada/pytest-12/popen-gw3/test_x_a_1/a/b", "<tmp>/a/b"),
            (r"'C:\\Users\\Ada L\\Temp\\pytest-of-Ada L\\pytest-0\\test_load0\\a\\b'", "'<tmp>/a/b'"),
            ("/tmp/pytest-of-a/pytest-1/b/pytest-of-a/pytest-0/test_x0/c:/tmp/tmp07bvw1zd/d", "<tmp>/c:<tmp>/d"),
            ("/srv/a.txt->/tmp/tmpk3_x9q2a", "/srv/a.txt-><tmp>"),
            ("GET /orders?to=/tmp/tmpk3_x9q2a", "GET /orders?to=<tmp>"),
            (r"C:\a.txt is not /tmp/tmpk3_x9q2a", r"C:\a.txt is not <tmp>"),
            ("at /tmp/pytest-of-ada/pytest-7/data0/a", "at <tmp>/data0/a"),
            ("/tmp/tmpk3_x9q2a/pytest-of-ada/pytest-7/test_load0/a", "<tmp>/a"),
            ("/tmp/tmpk3_x9q2a/a and /var/tmp/tmp07bvw1zd.csv", "<tmp>/a and <tmp>.csv"),
            (
                "/srv/tmp_archive/a, /tmp/tmp1/a, my/tmp/tmpk3_x9q2a",
                "/srv/tmp_archive/a, /tmp/tmp1/a, my/tmp/tmpk3_x9q2a",
            ),
        ] {
            assert_eq!(blanked(text), wanted);
        }
    }
}
