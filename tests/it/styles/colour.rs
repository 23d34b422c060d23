//! Highlighting and themes.

use super::LIBRARY;
use crate::common::*;

/// The texts that `role` is used for in `text`.
fn painted(role: &str, text: &str) -> Vec<String> {
    let out = Sandbox::new()
        .file("theme.toml", format!("{role} = '#010203'"))
        .tbfmt("--color always --theme theme.toml", text)
        .out;
    out.split("\x1b[38;2;1;2;3m").skip(1).map(|rest| rest.split('\x1b').next().unwrap().to_owned()).collect()
}

fn failing(file: &str, rows: &str) -> String {
    format!("{HEADER}  File \"{file}\", line 1, in f\n{}KeyError\n", prefixed(rows, "    "))
}

fn textmate(background: &str, rules: &[(&str, &str, &str)]) -> String {
    let rule = |(scope, key, value): &(&str, &str, &str)| {
        format!(
            "<dict><key>scope</key><string>{scope}</string><key>settings</key><dict><key>{key}</key><string>{value}</string></dict></dict>"
        )
    };
    format!(
        "<?xml version=\"1.0\"?><plist version=\"1.0\"><dict><key>settings</key><array>\
         <dict><key>settings</key><dict><key>background</key><string>{background}</string></dict></dict>{}\
         </array></dict></plist>",
        rules.iter().map(rule).collect::<String>()
    )
}

#[test]
fn the_strong_colour_is_on_the_users_line_when_a_library_raised() {
    let frames = [("app.py", "load"), (&format!("{LIBRARY}/db.py"), "scan")]
        .map(|(file, name)| format!("  File \"{file}\", line 3, in f\n    x = {name}(a)\n        ~~~~^^^\n"));
    let text = format!("{HEADER}{}KeyError\n", frames.concat());
    assert_eq!((painted("marker", &text), painted("focus", &text)), (vec!["❯".into(), "3".into()], vec!["^^^".into()]));
    assert_has(&output("", &text), &["❯  3  x = load(a)"]);
}

#[test]
fn a_string_is_followed_from_row_to_row() {
    let text = failing("a.py", "rows = db.run(f'''\n    if a in {b or c}\n''').all() or []");
    assert_eq!(painted("string", &text), ["f'''", "    if a in {", "}", "'''"]);
    assert_eq!(painted("keyword", &text), ["or", "or"]);
}

#[test]
fn the_file_says_whether_a_line_starts_inside_a_string() {
    let row = "where a in {b or c} and d";
    let sandbox = Sandbox::new();
    let text = failing("a.py", row).replace("line 1", "line 3");
    let out = sandbox.file("a.py", format!("run(f'''\nselect 1\n{row}\n''')\n")).tbfmt("--color always", text).out;
    assert_has(&out, &["\x1b[32mwhere a in {\x1b[0mb \x1b[35mor\x1b[0m c\x1b[32m} and d\x1b[0m\n"]);
}

#[test]
fn a_template_is_not_coloured_as_python() {
    let text = failing("cart.html", "<td id=\"a\">Don't pay #{{ n if n else 0 }} or not</td>");
    assert_eq!(painted("keyword", &text), ["td", "if", "else", "td"]);
    assert_eq!(painted("string", &text), ["\"a\""]);
}

#[test]
fn cython_and_pages_are_coloured_by_a_grammar() {
    assert_eq!(painted("keyword", &failing("fast.pyx", "cdef n")), ["cdef"]);
    let page = output("--style html", failing("a.py", "len(a)"));
    assert_has(&page, &["<span class=\"Name\">len</span>(a)"]);
}

#[test]
fn a_textmate_theme_gives_roles_its_foregrounds() {
    let rules = [
        ("comment, string", "foreground", "#010203"),
        ("string", "background", "#ff0000"),
        ("keyword.control", "fontStyle", "bold italic"),
        ("constant.numeric", "foreground", "#04000000"),
    ];
    let sandbox = Sandbox::new();
    sandbox.file("night.tmTheme", textmate("#101010", &rules)).file("day.tmtheme", textmate("#fafafa", &[]));
    let out = sandbox.tbfmt("--color always --theme night.tmTheme", failing("a.py", "return 'a', 5")).out;
    assert_has(
        &out,
        &["\x1b[1;3mreturn\x1b[0m \x1b[38;2;1;2;3m'a'\x1b[0m, \x1b[38;5;4m5\x1b[0m\n", "\x1b[31;1mKeyError"],
    );
    assert_lacks(&out, &["48;"]);
    assert_has(
        &sandbox.tbfmt("--style html --theme night.tmTheme", "").out,
        &["color-scheme:dark}", ".String{color:#010203;}"],
    );
    assert_has(&sandbox.tbfmt("--style html --theme day.tmtheme", "").out, &["color-scheme:light}"]);
}

#[test]
fn a_broken_textmate_theme_is_named() {
    for (content, reason) in
        [("<plist><dict>", "expected a property list"), ("<plist><dict></dict></plist>", "`settings`")]
    {
        let run = Sandbox::new().file("a.tmTheme", content).tbfmt("--theme a.tmTheme", PLAIN);
        assert_has(&run.err, &["a.tmTheme", "not a TextMate theme", reason]);
        assert_eq!((run.status, run.out.as_str()), (2, PLAIN));
    }
}
