//! What terminals and CI services add to a line changes nothing that is read.

use crate::common::*;

/// [`PLAIN`] as Python 3.13 colours it.
const COLOURED: &str = "Traceback (most recent call last):
  File \x1b[35m\"/srv/app/cli.py\"\x1b[0m, line \x1b[35m31\x1b[0m, in \x1b[35mmain\x1b[0m
    \x1b[31mtotal\x1b[0m\x1b[1;31m(order)\x1b[0m
  File \x1b[35m\"/srv/app/report.py\"\x1b[0m, line \x1b[35m18\x1b[0m, in \x1b[35mtotal\x1b[0m
    return \x1b[31morder\x1b[0m\x1b[1;31m[\"price\"]\x1b[0m
\x1b[1;35mKeyError\x1b[0m: \x1b[35m'price'\x1b[0m
";

#[test]
fn colour_is_dress_however_its_escape_is_spelled() {
    let entry = "\x1b[1m\x1b[31mcart.py\x1b[0m:7: in total\n    rows[key]\n\x1b[1m\x1b[31mE   KeyError: 7\x1b[0m\n";
    for escape in ["\x1b", "^[", "#x1B", "#033", "\u{241b}", "\\x1b", "\\033", ""] {
        for prefix in ["", "build\tRun\t2026-03-01T10:00:00.1234567Z "] {
            let read = |text: &str| {
                let log = prefixed(&text.replace('\x1b', escape), prefix);
                tbfmt::parse(log).unwrap().iter().map(|found| found.render(tbfmt::Style::Python)).collect::<String>()
            };
            assert_eq!(read(COLOURED), PLAIN, "{escape:?}");
            assert!(read(entry).ends_with("\"cart.py\", line 7, in total\n    rows[key]\nKeyError: 7\n"), "{escape:?}");
        }
    }
}

#[test]
fn a_spelled_colour_in_a_plain_tracebacks_own_text_stays() {
    let text = format!("{HEADER}  File \"a.py\", line 1, in f\n    say('\\033[31mno\\033[0m')\nKeyError: '^[[0m'\n");
    assert_eq!(output("--only --style python", &text), text);
}

#[test]
fn a_ci_services_mark_on_any_line_changes_nothing_and_its_own_remark_stays() {
    let remark = "##[error]Process completed with exit code 1.\n";
    for marked in 0..PLAIN.lines().count() {
        let line = |(at, text)| format!("{}{text}\n", if at == marked { "##[error]" } else { "" });
        let log = prefixed(&(PLAIN.lines().enumerate().map(line).collect::<String>() + remark), "10:00:00.5Z ");
        assert_eq!(tbfmt::parse(&log).unwrap(), tbfmt::parse(PLAIN).unwrap(), "{log}");
        assert!(output("--style short", &log).ends_with(&format!("{PLAIN_SHORT}10:00:00.5Z {remark}")), "{log}");
    }
}

#[test]
fn rows_that_end_in_a_carriage_return_each_give_their_traceback_and_time() {
    let row = |hour| format!("2026-03-01 {hour}:00:00,web,\"{}\"\r", PLAIN.trim_end().replace('"', "\"\""));
    let found = documents(format!("time,host,message\r{}{}", row(10), row(11)));
    let times: Vec<_> = found.iter().map(|it| it["origin"]["timestamp"].as_str().unwrap()).collect();
    assert_eq!(times, ["2026-03-01 10:00:00", "2026-03-01 11:00:00"]);
}

#[test]
fn a_quoted_failure_is_formatted_but_the_python_style_gives_its_text_back() {
    for name in ["celery", "ray", "torch"] {
        let text = fixture(&format!("samples/quoted-by-{name}.log"));
        assert_eq!(output("--style python", &text), text, "{name}");
        let pretty = output("", &text);
        assert_has(&pretty, &["Traceback in a worker"]);
        assert_eq!(documents(&pretty).len(), documents(&text).len(), "{pretty}");
    }
}

#[test]
fn rays_task_error_is_one_failure_where_its_colour_is_spelled_out() {
    let log = fixture("samples/quoted-by-ray.log");
    let spelled = log.replace('\x1b', "^[");
    assert_ne!(spelled, log);
    assert_eq!(output("--only --style short", spelled), output("--only --style short", log));
}
