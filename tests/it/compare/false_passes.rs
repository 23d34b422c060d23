//! Failures that changed, in ways that are easy to overlook.

use serde_json::json;
use tbfmt::Match;

use super::crash;
use crate::common::*;

fn passes(expected: &str, actual: &str) -> bool {
    tbfmt::diff(expected, actual, Match::App).unwrap().is_none()
}

#[test]
fn a_type_keeps_its_module_and_loses_only_the_classes_that_an_older_python_left_out() {
    let raised = |name: &str| crash(&[("a.py", "f", "g()"), ("/v/site-packages/Image/io.py", "g", "h()")], name);
    for (one, other, is_same) in [
        ("pkg.SSL.Error", "pkg.crypto.Error", false),
        ("pkg.SSL.Error", "pkg.Error", false),
        ("Image.Error", "Error", false),
        ("shop.Order.DoesNotExist", "shop.User.DoesNotExist", false),
        ("shop.Order.DoesNotExist", "shop.DoesNotExist", true),
        ("f.<locals>.Client.Timeout", "__main__.Timeout", true),
    ] {
        assert_eq!([passes(&raised(one), &raised(other)), passes(&raised(other), &raised(one))], [is_same; 2], "{one}");
    }
    let with_carets = raised("shop.DoesNotExist").replace("g()\n", "g()\n    ~^^\n");
    assert!(!passes(&with_carets, &raised("shop.Order.DoesNotExist")));
}

#[test]
fn a_shortened_statement_matches_only_what_it_shows() {
    let running = |source: &str| crash(&[("a.py", "f", &source.replace('\n', "\n    "))], "KeyError");
    let shortened = running("send(\n...<3 lines>...\n)");
    for (source, is_same) in [
        ("send(", true),
        ("post(", false),
        ("send(\n1,\n2,\n3,\n)", true),
        ("send(\n1,\n2,\n)", false),
        ("send(\n...<4 lines>...\n)", false),
    ] {
        assert_eq!(
            [passes(&shortened, &running(source)), passes(&running(source), &shortened)],
            [is_same; 2],
            "{source}"
        );
    }
}

#[test]
fn a_live_statement_is_compared_by_all_the_lines_that_its_python_prints() {
    let live = |argument: u32| {
        let frame = json!({"file": "a.py", "line": 4, "function": "f", "source": "send(", "code": {"text": format!("send(\n  {argument})"), "columns": [0, 4]}});
        let exception = json!({"type": "KeyError", "message": "", "frames": [frame]});
        json!({"tbfmt": 1, "exceptions": [exception], "producer": {"python": "3.13", "live": true}}).to_string()
    };
    let expected = crash(&[("a.py", "f", "send(\n      1)")], "KeyError");
    assert_eq!([passes(&expected, &live(1)), passes(&expected, &live(2))], [true, false]);
}

#[test]
fn update_stores_real_dots_so_that_they_are_no_wildcard() {
    let quoting = "OSError: the child said\n  send(\n  ...<3 lines>...\n  )";
    let error = |source: &str, message: &str| crash(&[("a.py", "f", source)], message);
    for (stored, changed) in [
        (error("f()", "OSError: Connecting..."), error("f()", "OSError: Connecting failed")),
        (error("x[..., 0]", "OSError"), error("x[1, 0]", "OSError")),
        (error("f()", "OSError: <dots>"), error("f()", "OSError: ...")),
        (format!("wait...\n{PLAIN}"), format!("wait for it\n{PLAIN}")),
        (
            PLAIN.replace("KeyError", "  ...\nKeyError"),
            PLAIN.replace("KeyError", &(frame("b.py", 1, "g") + "KeyError")),
        ),
        (error("g(\n    ...<3 lines>...\n    )", quoting), error("g(", &quoting.replace("...<", "post<"))),
    ] {
        let sandbox = Sandbox::new();
        assert_eq!(sandbox.tbfmt("diff --update expected -", &stored).status, 0, "{stored}");
        let snapshot = sandbox.read("expected");
        assert!(snapshot.contains(HEADER) && passes(&snapshot, &stored) && !passes(&snapshot, &changed), "{snapshot}");
    }
}

#[test]
fn what_only_looks_like_a_machines_or_a_pythons_doing_is_compared() {
    let raised = |file: &str, error: &str| crash(&[(file, "get", "load()")], error);
    let said = |error: &str| raised("a.py", error);
    let suggested = |source: &str, name: &str| {
        crash(&[("a.py", "get", source)], &format!("AttributeError: no. Did you mean: '{name}'?"))
    };
    for (expected, actual, is_same) in [
        (said("ValueError: no. Did you mean: 'push'?"), said("ValueError: no. Did you mean: 'pull'?"), false),
        (said("KeyError: 'a/x.py'"), said("KeyError: 'b/x.py'"), false),
        (said("KeyError: 'x.py'"), said("KeyError: 'b/x.py'"), true),
        (said("OSError: /a/bot.py/conf.txt"), said("OSError: /b/bot.py/conf.txt"), false),
        (said("OSError: /a/bot.py/x.py"), said("OSError: /b/bot.py/x.py"), true),
        (said("OSError: /a/bot.py-old/x"), said("OSError: /b/bot.py-old/x"), false),
        (said("OSError: /a/x.py.bak"), said("OSError: /b/x.py.bak"), false),
        (said("OSError: see /a/x.py. Then"), said("OSError: see /b/x.py. Then"), true),
        (said(r"OSError: C:\a\bot.py\new.txt"), said(r"OSError: C:\b\bot.py\new.txt"), false),
        (said(r"OSError: 'C:\\a\\x.py\nfailed'"), said(r"OSError: 'C:\\b\\x.py\nfailed'"), true),
        (said(r"OSError: '/a/x.py\nfailed'"), said(r"OSError: '/b/x.py\nfailed'"), true),
        (said("OSError: https://shop.com.py:8080/"), said("OSError: https://shop.com.py:9090/"), false),
        (said("OSError: file:///a/x.py:8"), said("OSError: file:///a/x.py:9"), true),
        (said("OSError: no image bot.py:2.1"), said("OSError: no image bot.py:3.1"), false),
        (said("OSError: no image a/bot.py:2.1"), said("OSError: no image b/bot.py:2.1"), false),
        (raised("./orders/views.py", "KeyError"), raised("./users/views.py", "KeyError"), false),
        (raised("./orders/views.py", "KeyError"), raised("/srv/orders/views.py", "KeyError"), true),
        (suggested("if a: raise AttributeError(b)", "x"), suggested("if a: raise AttributeError(b)", "y"), false),
        (suggested("raised = a.b", "x"), suggested("raised = a.b", "y"), true),
        (said("OSError: '/srv/x.py'"), said("OSError: '/home/ci/x.py'"), true),
        (raised("orders/views.py", "KeyError"), raised("/srv/users/views.py", "KeyError"), false),
        (raised("api/views.py", "KeyError"), raised("/srv/shop/api/views.py", "KeyError"), true),
        (raised("/home/ada/shop/views.py", "KeyError"), raised("/builds/ci/views.py", "KeyError"), true),
    ] {
        assert_eq!(passes(&expected, &actual), is_same, "{expected}{actual}");
    }
}

#[test]
fn a_python_files_folders_count_in_a_value_and_not_in_a_place_or_an_absolute_path() {
    for (expected, actual, is_same) in [
        ("no plugins/a/x.py", "no plugins/b/x.py", false),
        ("no \"a/x.py\"", "no \"b/x.py\"", false),
        ("no ./a/x.py", "no ./b/x.py", false),
        ("no a/x.py", "no x.py", false),
        ("no a/x.py", "no /srv/b/x.py", false),
        ("copy a/x.py to b/x.py", "copy b/x.py to a/x.py", false),
        ("no a/x.py", "no /srv/a/x.py", true),
        ("no a/x.py", r"no a\x.py", true),
        ("no a/.../x.py", "no a/b/c/x.py", true),
        ("no x.py or a/y.py", "no b/x.py or a/y.py", true),
        ("copy /srv/a/x.py to a/x.py", "copy /ci/a/x.py to a/x.py", true),
        ("at a/x.py:3", "at b/x.py:4", true),
        ("at \"a/x.py\", line 3", "at \"/srv/x.py\", line 4", true),
    ] {
        let said = |message: &str| crash(&[("a.py", "f", "g()")], &format!("OSError: {message}"));
        assert_eq!([passes(&said(expected), &said(actual)), passes(expected, actual)], [is_same; 2], "{actual}");
    }
}

#[test]
fn update_keeps_the_folders_that_a_path_in_a_message_has_below_the_project() {
    let said = |path: &str| crash(&[("a.py", "f", "g()")], &format!("OSError: no '{path}'"));
    for (path, stored) in
        [("plugins/a/x.py", "plugins/a/x.py"), ("run-7/x.py", "x.py"), ("env/site-packages/a/x.py", "x.py")]
    {
        let sandbox = Sandbox::new();
        sandbox.tbfmt("diff --update expected -", said(sandbox.path(path).to_str().unwrap()));
        let snapshot = sandbox.read("expected");
        assert_eq!(snapshot, said(stored));
        assert_eq!(
            ["/ci/plugins/a/x.py", "/ci/plugins/b/x.py"].map(|path| passes(&snapshot, &said(path))),
            [true, stored == "x.py"]
        );
    }
}

#[test]
fn a_suggestion_that_the_program_may_have_written_counts_against_another() {
    let (a, b) = (". Did you mean: 'a'?", ". Did you mean: 'b'?");
    for (statement, name, expected, actual, is_same) in [
        ("run()", "cli.UsageError", a, b, false),
        ("raise AttributeError(text)", "AttributeError", a, b, false),
        ("raise AttributeError(text)", "AttributeError", a, ". Did you mean '.a' instead of '.x'?", true),
        ("raise AttributeError(text)", "AttributeError", a, "", true),
        ("raise AttributeError(text)", "AttributeError", ". Did you mean: ...", b, true),
        ("order.x", "AttributeError", a, b, true),
    ] {
        let said = |hint: &str| crash(&[("a.py", "f", statement)], &format!("{name}: no x{hint}"));
        let report = tbfmt::diff(said(expected), said(actual), Match::App).unwrap();
        assert_eq!(report.is_none(), is_same, "{}{}", said(expected), said(actual));
        report.inspect(|report| assert_has(&report.to_string(), &["The suggestion in ", &format!("+{name}: no x{b}")]));
    }
    let quoted = |ending: &str| format!("child said NameError: no x{ending}\n");
    assert!(passes(&quoted(a), &quoted("")));
    assert!(!passes(&quoted(&format!("{a} Retrying")), &quoted(&format!("{a} Giving up"))));
}

#[test]
fn a_live_exception_says_whose_suggestion_it_has() {
    let live = |message: &str, suggestion: Option<&str>| {
        let exception = json!({"type": "AttributeError", "message": message, "suggestion": suggestion, "frames": []});
        json!({"tbfmt": 1, "exceptions": [exception], "producer": {"python": "3.12", "live": true}}).to_string()
    };
    let own = live("no x. Did you mean: 'a'?", None);
    let sandbox = Sandbox::new();
    sandbox.tbfmt("diff --update expected -", &own);
    let actuals =
        [own.clone(), own.replace("'a'", "'b'"), live("no x", None), live("no x", Some("Did you mean: 'b'?"))];
    assert_eq!(actuals.each_ref().map(|actual| passes(&sandbox.read("expected"), actual)), [true, false, false, false]);
    assert_eq!(actuals.each_ref().map(|actual| passes("AttributeError: no x", actual)), [false, false, true, true]);
    assert_eq!(
        actuals.map(|actual| passes("AttributeError: no x. Did you mean: 'a'?", &actual)),
        [true, false, true, true]
    );
}

#[test]
fn a_message_is_one_text_with_its_blank_lines_and_a_mask_may_span_them() {
    let said = |message: &str| crash(&[("a.py", "f", "g()")], &format!("OSError: {message}"));
    assert!(!passes(&said("a\n\nb"), &said("a\nb")) && !passes(&said("\na"), &said("a")));
    let sandbox = Sandbox::new();
    sandbox.file("expected", said("<1\n2> end"));
    assert_eq!(sandbox.tbfmt("diff --mask (?s)<.*> expected -", said("<3\n4> end")).status, 0);
}

#[test]
fn a_live_group_is_compared_past_the_members_that_python_prints() {
    let group = |last: &str| {
        let frames = json!([{"file": "/ci/a.py", "line": 1, "function": "f"}]);
        let mut exceptions =
            vec![json!({"type": "ExceptionGroup", "message": "g", "frames": frames, "members": Vec::from_iter(1..17)})];
        exceptions.extend((1..17).map(|at| json!({"type": if at == 16 { last } else { "KeyError" }, "message": "1"})));
        json!({"tbfmt": 1, "exceptions": exceptions, "producer": {"python": "3.12", "live": true}}).to_string()
    };
    let sandbox = Sandbox::new();
    sandbox.tbfmt("diff --update expected -", group("KeyError"));
    let snapshot = sandbox.read("expected");
    assert_eq!([passes(&snapshot, &group("KeyError")), passes(&snapshot, &group("OSError"))], [true, false]);
    assert_lacks(&snapshot, &["/ci/"]);
    assert!(passes(&output("--style python", group("KeyError")), &group("KeyError")));
}

#[test]
fn a_record_is_stored_as_text_with_its_other_fields_and_its_types_module() {
    let frames = json!([{"filename": "a.py", "lineno": 4, "function": "f", "context_line": "g()"}]);
    let value = json!({"type": "Error", "module": "csv", "value": "x", "stacktrace": {"frames": frames}});
    let event = json!({"release": "7", "exception": {"values": [value]}}).to_string();
    let sandbox = Sandbox::new();
    sandbox.tbfmt("diff --update expected -", &event);
    let snapshot = sandbox.read("expected");
    assert_has(&snapshot, &["\ncsv.Error: x\n"]);
    let actuals = [event.clone(), event.replace("csv", "shutil"), event.replace('7', "8")];
    assert_eq!(actuals.map(|actual| passes(&snapshot, &actual)), [true, false, false]);
    sandbox.file("expected", crash(&[("a.py", "f", "g()")], "Error: x"));
    assert_eq!(sandbox.tbfmt("diff --only expected -", event).status, 0);
}

#[test]
fn a_mask_sees_the_dots_that_an_escape_stands_for() {
    let sandbox = Sandbox::new();
    sandbox.file("expected", "try 1<dots> then ...\n");
    assert_eq!(sandbox.tbfmt(r"diff --mask \d\.+ expected -", "try 2.... then stop\n").status, 0);
}

#[test]
fn a_compiled_mask_keeps_its_flags() {
    let source = r#"
import re
from tbfmt.testing import assert_traceback

def passes(mask, actual, expected):
    try:
        assert_traceback(actual, expected, mask=mask)
    except AssertionError as error:
        assert "could not be compared" not in str(error), error
        return False
    return True

assert passes(re.compile("[a-z]{2}7", re.I), "AB7", "cd7")
assert not passes(re.compile("[a-z]{2}7"), "AB7", "cd7")
assert passes([re.compile("a.b|c", re.S)], "a\nb", "c")
assert passes(re.compile("(?x) id [ #] \\d+  # the job\n", re.I), "ID 7", "id#8")
assert passes(re.compile(re.escape("<") + r"[\w&[]+\Z"), "<a&[", "<b")
assert passes(re.compile(r"{\d{,3}}"), "{1}", "{22}")
assert not passes(re.compile(r"\w+", getattr(re, "A", 0)), u"a\xe9", "b")
"#;
    for python in [pythons((2, 7)).next().unwrap(), newest()] {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.status, run.err.as_str()), (0, ""));
    }
}
