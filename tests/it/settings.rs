use crate::common::*;

#[test]
fn flags_beat_variables_which_beat_the_project_which_beats_the_user() {
    let mut sandbox = Sandbox::new();
    sandbox.file("home/.config/tbfmt/tbfmt.toml", "style = 'short'\n");
    assert_eq!(sandbox.tbfmt("", PLAIN).out, PLAIN_SHORT);
    sandbox.file("pyproject.toml", "[tool.tbfmt]\nstyle = 'python'\n");
    assert_eq!(sandbox.tbfmt("", PLAIN).out, PLAIN);
    sandbox.file("tbfmt.toml", "\u{feff}style = 'json'\r\n");
    assert!(sandbox.tbfmt("", PLAIN).out.starts_with("{\"tbfmt\":1,"));
    sandbox.set("TBFMT_STYLE", "python");
    assert_eq!(sandbox.tbfmt("", PLAIN).out, PLAIN);
    assert_eq!(sandbox.tbfmt("--style short", PLAIN).out, PLAIN_SHORT);
}

#[test]
fn the_search_passes_a_pyproject_that_is_not_about_tbfmt() {
    let sandbox = Sandbox::new();
    sandbox.file("tbfmt.toml", "style = 'short'").file("inner/pyproject.toml", "[broken");
    assert_eq!(finish(sandbox.command(BINARY).current_dir(sandbox.path("inner")), PLAIN.as_bytes()).out, PLAIN_SHORT);
}

#[test]
fn rules_show_limit_or_drop_by_type() {
    let with_rule = |rule: &str, flags: &str| {
        let config =
            format!("style = 'python'\n[[rule]]\ntype = 'Other'\nshow = 'nothing'\n[[rule]]\ntype = 'Key*'\n{rule}");
        Sandbox::new().file("tbfmt.toml", config).tbfmt(flags, format!("before\n{PLAIN}")).out
    };
    assert_eq!(with_rule("show = 'message'", ""), "before\nKeyError: 'price'\n");
    assert_eq!(with_rule("show = 'nothing'", ""), "before\n");
    assert_lacks(&with_rule("limit = 1", ""), &["cli.py"]);
    assert_has(&with_rule("limit = 1", "--limit 5"), &["cli.py"]);
}

#[test]
fn a_dropped_traceback_leaves_what_may_not_be_its_message() {
    let sandbox = Sandbox::new();
    sandbox.file("tbfmt.toml", "[[rule]]\ntype = 'KeyError'\nshow = 'nothing'");
    assert_eq!(sandbox.tbfmt("", format!("{PLAIN}  perhaps more\n")).out, "  perhaps more\n");
    sandbox.file("app.py", "class KeyError(Exception): pass\nraise KeyError('first\\nsecond')\n");
    let run = sandbox.hooked(newest(), "");
    assert_eq!((run.status, run.err.as_str()), (1, ""));
}

#[test]
fn a_commands_help_lists_only_the_options_that_it_uses() {
    let tbfmt = |arguments: &str| Sandbox::new().tbfmt(arguments, "");
    for (command, used, unused) in [
        ("run --help", &["--locals", "--style"][..], &["--only", "--encoding"][..]),
        ("summary -h", &["--since", "--hide"], &["--logged", "--locals"]),
        ("help diff", &["--only", "pretty or json"], &["--locals", "markdown"]),
        ("hook install --help", &["--interpreter"], &["--style"]),
    ] {
        let run = tbfmt(command);
        assert_eq!(run.status, 0);
        assert_has(&run.out, used);
        assert_lacks(&run.out, unused);
    }
    assert_eq!(tbfmt("summary --locals --logged never").status, 0);
}

#[test]
fn a_mistyped_command_is_named_unless_it_is_a_file() {
    let sandbox = Sandbox::new();
    let run = sandbox.file("app.log", "line\n").tbfmt("sumary app.log", "");
    assert_eq!((run.status, run.out.as_str()), (2, ""));
    assert_has(&run.err, &["did you mean `tbfmt summary`?"]);
    for missing in ["absent", "summary.log"] {
        assert_eq!(sandbox.tbfmt(&format!("{missing} app.log"), "").out, "line\n");
    }
    assert_eq!(sandbox.file("sumary", "first\n").tbfmt("sumary app.log", "").out, "first\nline\n");
}

#[test]
fn a_wrong_key_or_value_names_the_place_and_what_is_allowed() {
    for (name, config, parts) in [
        ("tbfmt.toml", "\nlimt = 1", &["tbfmt.toml:2:", "unknown key `limt`", "`limit`"][..]),
        ("tbfmt.toml", "limit = 'few'", &["tbfmt.toml:1:", "a whole number"]),
        ("tbfmt.toml", "hide = ['[a']", &["tbfmt.toml:1:", "not a valid glob"]),
        ("tbfmt.toml", "theme = 'neon'", &["tbfmt.toml:1:", "colour-blind"]),
        ("tbfmt.toml", "[[rule]]\ntype = 'A'\nshow = 'some'", &["tbfmt.toml:3:", "`full`, `message`, `nothing`"]),
        ("pyproject.toml", "[project]\n[tool.tbfmt]\nstyle = 'x'", &["pyproject.toml:3:", "`pretty`"]),
    ] {
        let run = Sandbox::new().file(name, config).tbfmt("", "");
        assert_eq!(run.status, 2);
        assert_has(&run.err, parts);
    }
    assert_has(
        &Sandbox::new().set("TBFMT_LIMIT", "few").tbfmt("", "").err,
        &["TBFMT_LIMIT", "\"few\"", "a whole number"],
    );
}

#[test]
fn a_wrong_setting_does_not_cost_a_piped_log() {
    let run = Sandbox::new().file("tbfmt.toml", "limt = 1").tbfmt("", PLAIN);
    assert_eq!((run.status, run.out.as_str()), (2, PLAIN));
}

#[test]
fn colour_follows_the_flag_then_the_conventional_variables() {
    let is_coloured = |flags: &str, variables: &[&str]| {
        let mut sandbox = Sandbox::new();
        for name in variables {
            sandbox.set(name, "1");
        }
        sandbox.tbfmt(flags, PLAIN).out.contains('\x1b')
    };
    assert!(!is_coloured("", &[]));
    assert!(is_coloured("", &["FORCE_COLOR"]));
    assert!(is_coloured("", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("", &["FORCE_COLOR", "NO_COLOR"]));
    assert!(is_coloured("--color always", &["NO_COLOR"]));
    assert!(!is_coloured("--color never", &["FORCE_COLOR"]));
}

#[test]
fn a_users_theme_changes_the_roles_that_it_names() {
    let sandbox = Sandbox::new();
    sandbox.file("mine.toml", "type = '#010203'").file("bad.toml", "\ntype = 'blink'");
    let out = sandbox.tbfmt("--color always --theme mine.toml", PLAIN).out;
    assert_has(&out, &["\x1b[38;2;1;2;3mKeyError", "\x1b[35mreturn"]);
    assert_has(&sandbox.tbfmt("--theme bad.toml", "").err, &["bad.toml:2:", "unknown style `blink`"]);
}

#[test]
fn each_switch_has_an_opposite_that_overrules_a_weaker_place() {
    let log = format!("before\n{PLAIN}");
    let mut sandbox = Sandbox::new();
    sandbox.file("tbfmt.toml", "style = 'short'\nonly = true\nno-chain = true");
    assert_eq!(sandbox.tbfmt("", &log).out, PLAIN_SHORT);
    assert_eq!(sandbox.tbfmt("--no-only", &log).out, format!("before\n{PLAIN_SHORT}"));
    assert_eq!(sandbox.tbfmt("--no-only --only", &log).out, PLAIN_SHORT);
    assert_eq!(sandbox.tbfmt("--only --no-only", &log).out, format!("before\n{PLAIN_SHORT}"));
    let chain = format!("{PLAIN}{CAUSE}{PLAIN}");
    assert_eq!(sandbox.tbfmt("--style python", &chain).out, PLAIN);
    assert_eq!(sandbox.tbfmt("--style python --chain", &chain).out, chain);
    assert_eq!(sandbox.set("TBFMT_NO_ONLY", "yes").tbfmt("", &log).out, format!("before\n{PLAIN_SHORT}"));
}

#[test]
fn a_variable_is_split_only_at_commas_outside_a_globs_brackets() {
    for list in ["{Key,Value}Error", "OSError, {Value,Key}Error", "[,K]eyError,"] {
        assert_eq!(Sandbox::new().set("TBFMT_SUPPRESS", list).tbfmt("", PLAIN).out, "KeyError: 'price'\n", "{list}");
    }
}

#[test]
fn full_undoes_limits_suppression_and_rules_from_every_place() {
    let chain = format!("{PLAIN}{CAUSE}{PLAIN}");
    let mut sandbox = Sandbox::new();
    sandbox.file("tbfmt.toml", "no-chain = true\n[[rule]]\ntype = 'KeyError'\nshow = 'nothing'");
    assert_eq!(sandbox.tbfmt("--style python", &chain).out, "");
    sandbox.set("TBFMT_FULL", "1");
    assert_eq!(sandbox.tbfmt("--style python --limit 0 --suppress KeyError", &chain).out, chain);
    sandbox.file("app.py", "import sys\nsys.tracebacklimit = 0\ndef open_book():\n    1 / 0\nopen_book()\n");
    assert_has(&sandbox.hooked(newest(), "").err, &["in open_book"]);
}

#[test]
fn a_rules_format_is_checked_when_it_is_read() {
    for (keys, complaint) in [("format = '{mesage}'", "{message}"), ("format = 'x'\nshow = 'full'", "whole output")] {
        let run = Sandbox::new().file("tbfmt.toml", format!("[[rule]]\ntype = 'A'\n{keys}")).tbfmt("", "");
        assert_eq!(run.status, 2);
        assert_has(&run.err, &["tbfmt.toml:", complaint]);
    }
}

#[test]
fn a_program_given_to_the_filter_is_copied_with_advice() {
    let run = Sandbox::new().file("app.py", "print(1 / 0)\n").tbfmt("app.py", "");
    assert_eq!((run.status, run.out.as_str()), (0, "print(1 / 0)\n"));
    assert_has(&run.err, &["`tbfmt run app.py`"]);
}

#[test]
fn each_commands_help_has_examples() {
    for command in ["", "run", "hook", "diff", "summary", "completions", "man"] {
        assert_has(&Sandbox::new().tbfmt(&format!("{command} -h"), "").out, &["Examples:\n"]);
    }
}
