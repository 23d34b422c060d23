//! What `pretty` and `markdown` show only once, and that none of it is lost to a reader of their text.

use super::LIBRARY;
use crate::common::*;

/// Python's text for a group that `main` waited for.
fn group(members: &[String]) -> String {
    let mut text = format!("  + Exception Group {HEADER}{}", prefixed(&frame("app.py", 9, "main"), "  | "));
    text += &format!("  | ExceptionGroup: jobs ({} sub-exceptions)\n", members.len());
    for (at, member) in members.iter().enumerate() {
        text += &format!("  {}+---------------- {} ----------------\n", if at == 0 { "+-" } else { "  " }, at + 1);
        text += &prefixed(member, "    | ");
    }
    text + "    +------------------------------------\n"
}

fn failure(function: &str, error: &str) -> String {
    format!("{HEADER}{}{}{error}\n", frame("jobs.py", 3, "work"), frame("jobs.py", 7, function))
}

fn timeout(host: &str) -> String {
    failure("wait", "CancelledError") + CAUSE + &failure("fetch", &format!("TimeoutError: {host}"))
}

/// The count and the fingerprint of each error in `text`.
fn counted(text: &str) -> Vec<(u64, String)> {
    let entries = json_lines(&output("summary --style json", text));
    entries.iter().map(|entry| (entry["count"].as_u64().unwrap(), entry["fingerprint"].to_string())).collect()
}

#[test]
fn identical_members_are_shown_once_with_their_count() {
    let (lost, other) = (failure("fetch", "OSError: lost"), failure("store", "KeyError: 7"));
    let text = group(&[lost.clone(), other, lost.clone(), lost]);
    let expected = r#"Traceback (most recent call last):
  File "app.py", line 9, in main
       9  main()
  ├─ 3 identical exceptions:
  │  Traceback (most recent call last):
  │    File "jobs.py", line 3, in work
  │         3  work()
  │    File "jobs.py", line 7, in fetch
  │      ❯  7  fetch()
  │  OSError: lost
  └─ Traceback (most recent call last):
       File "jobs.py", line 3, in work
            3  work()
       File "jobs.py", line 7, in store
         ❯  7  store()
     KeyError: 7
ExceptionGroup: jobs (4 sub-exceptions)
"#;
    assert_eq!(output("", &text), expected);
    assert_eq!(output("--all", &text).matches("in fetch").count(), 3);
}

#[test]
fn short_counts_the_members_that_say_the_same() {
    let errors = ["OSError: a", "OSError: a", "OSError: a", "KeyError: 7", "OSError: b", "OSError: c", "OSError: c"];
    let out = output("--style short", group(&errors.map(|error| failure("fetch", error))));
    assert!(out.ends_with(", holding OSError: a (3 times); KeyError: 7; OSError: b; and 2 more\n"), "{out}");
}

#[test]
fn an_error_beyond_the_members_that_python_lists_is_named() {
    let Some(python) = cpythons((3, 11)).last() else { return skip("groups need Python 3.11") };
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "raise ExceptionGroup('jobs', [OSError('lost') for _ in range(20)] + [KeyError(7)])\n");
    let printed = |flags| sandbox.hooked(python, flags).err;
    let pretty = printed("");
    assert_has(
        &pretty,
        &["├─ 15 identical exceptions:\n", "└─ 6 more exceptions (5 OSError, 1 KeyError), not listed\n"],
    );
    assert_eq!(counted(&pretty), counted(&sandbox.stock(python).err));
    assert_has(&printed("--style short"), &[", holding OSError: lost (20 times); KeyError: 7\n"]);
    assert_has(&printed("--style quickfix"), &["\nKeyError: 7\n"]);
}

#[test]
fn members_that_differ_in_their_message_share_their_stacks() {
    let out = output("", group(&["a", "b", "c"].map(timeout)));
    assert_has(&out, &["TimeoutError: a\n", "TimeoutError: b\n", "TimeoutError: c\n"]);
    assert_eq!((out.matches("in wait").count(), out.matches("in fetch").count()), (1, 1));
    assert_eq!(out.matches("··· the same 2 frames as the TimeoutError above\n").count(), 2);
}

#[test]
fn a_stack_is_referred_to_only_if_the_type_names_it_beyond_doubt() {
    let chain = |second: &str| {
        [failure("fetch", "OSError: a"), failure("store", second), failure("fetch", "ValueError: c")].join(CONTEXT)
    };
    assert_has(&output("", chain("KeyError: b")), &["  ··· the same 2 frames as the OSError above\nValueError: c\n"]);
    assert_eq!(output("", chain("OSError: b")).matches("in fetch").count(), 2);
}

#[test]
fn a_stack_with_no_frame_of_the_users_is_folded_too() {
    let files = ["web/a.py", "web/b.py", "db/c.py", "db/d.py"].map(|file| format!("{LIBRARY}/{file}"));
    let standard = ["ssl", "socket"].map(|module| format!("/usr/lib/python3.12/{module}.py"));
    let frames: String = files.iter().chain(&standard).map(|file| frame(file, 7, "f")).collect();
    let expected = format!(
        "{HEADER}  ··· 3 frames in web, db
  File \"{LIBRARY}/db/d.py\", line 7, in f
       7  f()
  ··· 1 frame in ssl
  File \"/usr/lib/python3.12/socket.py\", line 7, in f
    ❯  7  f()
OSError: reset
"
    );
    let text = format!("{HEADER}{frames}OSError: reset\n");
    assert_eq!(output("", &text), expected);
    assert_eq!(counted(&expected), counted(&text));
}

#[test]
fn markdown_folds_and_keeps_pythons_text_behind_a_click() {
    let library: String = (1..5).map(|line| frame(&format!("{LIBRARY}/web/a.py"), line, "serve")).collect();
    let text = format!("{HEADER}{library}{}KeyError: 7\n", frame("app.py", 3, "view"));
    let expected = format!(
        "**`KeyError: 7`**\n\n```pytb\n{}```\n\n<details><summary>The whole traceback</summary>\n\n\
         ```pytb\n{text}```\n\n</details>\n\n",
        output("", &text)
    );
    assert_eq!(output("--style markdown", &text), expected);
    assert_eq!(output("--style markdown --all", &text), format!("**`KeyError: 7`**\n\n```pytb\n{text}```\n\n"));
}

#[test]
fn what_was_folded_is_read_back_as_the_same_error_once() {
    let nested = group(&[timeout("a"), timeout("a"), timeout("b"), failure("store", "KeyError: 7")]);
    let retried = [failure("fetch", "OSError: a"), failure("fetch", "ValueError: b")].join(CONTEXT);
    for text in [nested, retried] {
        let expected = counted(&text);
        assert_eq!(expected.len(), 1);
        for flags in ["", "--width 30", "--color always", "--style markdown", "--style github"] {
            assert_eq!(counted(&output(flags, &text)), expected, "{flags}");
        }
        assert_eq!(
            documents(output("", &text))[0]["exceptions"].as_array().unwrap().len(),
            text.matches(HEADER).count()
        );
    }
}
