//! When errors happened: periods, trends and the page.

use serde_json::json;

use super::{crash, logged};
use crate::common::*;

fn summary(flags: &str, log: &str) -> Run {
    Sandbox::new().set("TZ", "EST5").tbfmt(&format!("summary {flags}"), log)
}

fn hourly() -> String {
    (8..13).map(|hour| logged(&format!("2026-03-01 {hour:02}:00:00"), "load", "1")).collect()
}

#[test]
fn a_period_holds_its_start_and_not_its_end_and_is_local_without_an_offset() {
    for (flags, count) in [
        ("--since 2026-03-01T09:00 --until 2026-03-01T12:00", 3),
        ("--since 2026-03-01T16:00Z", 2),
        ("--since 2026-03-01", 5),
        ("--until 2026-03-01T08:00:01", 1),
    ] {
        assert_eq!(json_lines(&summary(&format!("--style json {flags}"), &hourly()).out)[0]["count"], count, "{flags}");
    }
    assert_has(
        &summary("--since 2026-03-01T09:00", &logged("2026-03-01T13:59:00Z", "f", "1")).out,
        &["1 traceback outside the period\nNo tracebacks"],
    );
    for flags in ["--since yesterday", "--since 2026-03-02 --until 2026-03-01"] {
        assert_eq!(summary(flags, &hourly()).status, 2);
    }
}

#[test]
fn a_span_counts_back_from_now() {
    let ago = |minutes: i64| (jiff::Timestamp::now() - jiff::SignedDuration::from_mins(minutes)).to_string();
    let log = [30, 100, 3000].map(|minutes| logged(&ago(minutes), "load", "1")).concat();
    for (flags, count) in [("--since 1h", 1), ("--since 1h45m", 2), ("--since 1w --until 1d", 1)] {
        assert_eq!(json_lines(&summary(&format!("--style json {flags}"), &log).out)[0]["count"], count, "{flags}");
    }
}

#[test]
fn tracebacks_without_a_usable_time_are_counted_aloud() {
    let log = logged("09:00:00", "load", "1").repeat(2) + &hourly();
    assert_has(&summary("", &log).out, &["The trends leave out 2 tracebacks with no usable time", "7 tracebacks,"]);
    for style in ["pretty", "short", "json", "markdown", "html"] {
        let run = summary(&format!("--since 2026-03-01 --style {style}"), &log);
        assert_has(&(run.out + &run.err), &["2 tracebacks with no usable time"]);
    }
}

#[test]
fn first_and_last_go_by_time_for_syslog_too() {
    let log = ["Jan  1 00:00:07", "Jan  1 00:00:09", "Jan  1 00:00:02"].map(|time| logged(time, "load", "1")).concat();
    let row = &json_lines(&summary("--style json", &log).out)[0];
    assert_eq!([&row["first"]["timestamp"], &row["last"]["timestamp"]], ["Jan  1 00:00:02", "Jan  1 00:00:09"]);
}

#[test]
fn trends_share_one_axis_and_add_up_across_hosts() {
    let at = |minute: u32, function| logged(&format!("2026-03-01 10:{minute:02}:00"), function, "1");
    let hosts =
        [(0..30).map(|minute| at(minute, "steady")).collect(), at(20, "burst").repeat(8) + &at(21, "burst").repeat(3)];
    let whole = summary("", &hosts.concat()).out;
    let burst = format!("trend {}█▃{}\n", "·".repeat(20), "·".repeat(8));
    assert_has(&whole, &[&format!("trend {}\n", "█".repeat(30)), &burst, "10:00 to 10:30 EST, 1 minute a mark"]);
    assert_has(&summary("", &hosts.map(|log| summary("--style json", &log).out).concat()).out, &[&burst]);
}

#[test]
fn a_period_cuts_a_stored_summary_and_says_where_it_had_to_round() {
    let stored = summary("--style json", &hourly()).out;
    let run = summary("--style json --since 2026-03-01T09:30", &stored);
    let row = &json_lines(&run.out)[0];
    assert_eq!(
        (&row["count"], &row["first"], run.err.as_str()),
        (&json!(3), &json!({"timestamp": "about 2026-03-01 10:00:00", "time": "2026-03-01T15:00:00Z"}), "")
    );
    let coarse = stored.replace("\"seconds\":1,", "\"seconds\":3600,");
    assert_has(&summary("--since 2026-03-01T09:30", &coarse).out, &["only partly in the period", "4 tracebacks"]);
    assert_eq!(summary("", &stored.replace("\"seconds\":1,", "\"seconds\":0,")).status, 2);
}

#[test]
fn a_period_that_cuts_one_hosts_ends_off_does_not_make_anothers_the_first_and_last() {
    let other = logged("2026-03-01 10:30:00", "load", "'other'");
    let stored = [hourly() + &other, other].map(|log| summary("--style json", &log).out).concat();
    let report = summary("--since 2026-03-01T08:30 --until 2026-03-01T11:30", &stored).out;
    assert_has(&report, &["first about 2026-03-01 09:00:00\n", "last  about 2026-03-01 11:00:00\n"]);
    let alone = summary("--since 2026-03-01T08:30", stored.lines().next().unwrap()).out;
    assert_has(&alone, &["5  KeyError (messages are not stored by time)  "]);
}

#[test]
fn a_stored_time_stays_that_of_the_zone_which_it_was_read_in() {
    let stored = |zone: &str, time: &str| {
        Sandbox::new().set("TZ", zone).tbfmt("summary --style json", logged(time, "load", "1")).out
    };
    let hosts = stored("UTC", "2026-03-01 09:00:00") + &stored("JST-9", "2026-03-01 17:00:00");
    assert_has(&summary("", &hosts).out, &["first 2026-03-01 17:00:00", "last  2026-03-01 09:00:00"]);
    assert_has(&summary("--style html", &hosts).out, &["2026-03-01 03:00:00 to 04:00:00 EST"]);
}

#[test]
fn one_wrong_date_does_not_flatten_the_trends() {
    let log = hourly().repeat(10) + &logged("1970-01-01 00:00:00", "load", "1");
    assert_has(&summary("", &log).out, &["from 2026-03-01 08:00", "leave out 1 traceback far from the rest"]);
}

#[test]
fn a_report_says_what_could_not_be_read() {
    for style in ["pretty", "markdown", "html"] {
        let run = Sandbox::new().file("a.log", hourly()).tbfmt(&format!("summary --style {style} a.log gone.log"), "");
        assert!(run.out.split_once("Incomplete: ").unwrap().1.contains("gone.log"));
    }
}

#[test]
fn the_page_is_a_whole_report_that_needs_nothing_else() {
    let log = hourly() + &logged("2026-03-01 11:00:00", "<script>", "<img src=x>").replace("KeyError", "IndexError");
    let mut sandbox = Sandbox::new();
    sandbox.set("TZ", "UTC").file("known.json", output("summary --style json", hourly()));
    let page = sandbox.tbfmt("summary --style html --baseline known.json", log).out;
    assert_has(&page, &["2026-03-01 08:00:00 to 12:00:00 UTC", "Errors over time", "&lt;img src=x&gt;", "scheme:dark"]);
    assert_lacks(&page, &["<script", "<img", "url(", "http:", "https:"]);
    let counts = ["<svg", "<mark>NEW", "<summary>Example", HEADER.trim_end()].map(|part| page.matches(part).count());
    assert_eq!(counts, [3, 1, 2, 2]);
}

#[test]
fn a_span_names_both_zones_if_the_clocks_changed_in_it() {
    let log = ["05:10", "06:10"].map(|time| logged(&format!("2026-11-01T{time}:00Z"), "load", "1")).concat();
    let page = Sandbox::new().set("TZ", "EST5EDT,M3.2.0,M11.1.0").tbfmt("summary --style html", log).out;
    assert_has(&page, &["2026-11-01 01:10:00 EDT to 01:10:00 EST"]);
}

#[test]
fn a_narrow_page_keeps_the_dates_of_its_axis() {
    let log = ["01 09", "04 03"].map(|time| logged(&format!("2026-03-{time}:00:00"), "load", "1")).concat();
    let page = summary("--style html", &log).out;
    let ticks = page.split_once("class=\"ticks\">").unwrap().1.split_once("</div>").unwrap().0;
    let kept = ticks.split_terminator("</span>").filter(|tick| !tick.contains("minor"));
    assert_eq!(kept.map(|tick| tick.rsplit('>').next().unwrap()).collect::<Vec<_>>(), ["Mar 2", "Mar 3", "Mar 4"]);
}

#[test]
fn no_two_entries_of_a_legend_read_the_same() {
    let record = |file: &str, caller: &str| {
        let frames = [("/srv/main.py", caller, "get()"), (file, "get", "load()")];
        format!("2026-03-01 09:00:00 ERROR failed\n{}", crash(&frames, "KeyError"))
    };
    let log = [("/srv/orders/views.py", "web"), ("/srv/users/views.py", "web"), ("/srv/users/views.py", "job")];
    let log = log.map(|(file, caller)| record(file, caller)).concat() + &hourly();
    let keys = ["in get, orders/views.py:4<", "in get, via web (main.py)<", "in get, via job (main.py)<", "in load<"];
    let page = summary("--style html", &log).out;
    assert_has(page.split_once("<ul class=\"legend\">").unwrap().1.split_once("</ul>").unwrap().0, &keys);
}
