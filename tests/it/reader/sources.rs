//! Numbered sources and blank lines: no line goes to another source, and none is lost.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::generate::{seeded, traceback};
use crate::common::*;

/// `N` becomes the source's number.
const NAMES: [&str; 6] = ["web-N | ", "[rankN]: ", "(pid=N) ", "app[N]: ", "N: ", "10.0.0.N "];
/// Lines that would fit into anybody's traceback.
const TEMPTING: [&str; 5] = ["    retrying mark", "  File \"mark.py\", line 1, in f", "MarkError: mark", "mark", ""];

fn line(shape: &str, source: usize, text: &str) -> String {
    format!("{}{text}\n", shape.replace('N', &source.to_string()))
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_replicas_lines_stay_its_own_however_long_the_next_own_line_takes(
        text in traceback(2),
        shape in select(&NAMES[..]),
        intrusions in prop::collection::vec((any::<Index>(), 2..5_usize, select(&TEMPTING[..]), 0..60_usize), 1..4),
        flags in select(&["", "--style short", "--style python"][..]),
    ) {
        let mut lines: Vec<String> = text.lines().map(|own| line(shape, 1, own)).collect();
        for (at, (place, source, tempting, busy)) in intrusions.into_iter().enumerate() {
            let others = line(shape, source + 3 * at, tempting) + &"db | select\n".repeat(busy);
            lines.insert(place.index(lines.len()) + 1, others);
        }
        let log = format!("start\n{}", lines.concat());
        let is_others = |text: &&str| !text.starts_with(shape.replace('N', "1").trim_end()) || text.starts_with(shape.replace('N', "10").trim_end());
        let out = output(flags, &log);
        prop_assert_eq!(out.lines().filter(is_others).collect::<Vec<_>>(), log.lines().filter(is_others).collect::<Vec<_>>());
        prop_assert_eq!(tbfmt::parse(&log).unwrap(), tbfmt::parse(&text).unwrap(), "{}", log);
    }

    #[test]
    fn a_blank_line_inside_foreign_text_stays(
        text in traceback(0),
        place: Index,
        prefix in select(&["", "web-1 | "][..]),
        is_cut: bool,
        flags in select(&["", "--style short", "--style python"][..]),
    ) {
        let foreign = prefixed("stopped by the watchdog\n\nOpen files at the time:\n    /var/spool/job-17", prefix);
        let mut lines: Vec<String> = text.lines().map(|own| format!("{prefix}{own}\n")).collect();
        let at = place.index(lines.len()) + 1;
        lines.insert(at, foreign.clone());
        lines.truncate(if is_cut { at + 1 } else { usize::MAX });
        let out = output(flags, format!("start\n{}", lines.concat()));
        prop_assert!(out.contains(&foreign), "{}\n{}", lines.concat(), out);
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn many_ranks_that_take_turns_unevenly_give_a_traceback_each(
        text in traceback(2),
        shape in select(&NAMES[..]),
        turns in prop::collection::vec(any::<Index>(), 4000),
    ) {
        let mut ranks: Vec<_> = (0..128).map(|rank| (rank, text.lines().peekable())).collect();
        let mut log = String::from("start\n");
        for turn in turns.iter().cycle() {
            let at = turn.index(ranks.len());
            log += &line(shape, ranks[at].0, ranks[at].1.next().unwrap());
            ranks.retain_mut(|(_, lines)| lines.peek().is_some());
            if ranks.is_empty() {
                break;
            }
        }
        prop_assert_eq!(tbfmt::parse(&log).unwrap(), vec![tbfmt::parse(&text).unwrap().remove(0); 128]);
    }
}

#[test]
fn what_counts_lines_is_no_source() {
    let prefixes: [fn(usize) -> String; 6] = [
        |at| format!("{:6}\t", 98 + at),
        |at| format!("seq={} web-1 | ", 7 * at),
        |at| format!("L{} ", 7 + at),
        |at| format!("[{:4}s] ", at / 4),
        |at| format!("12.{at}s {at} "),
        |at| format!("{:08x} ", 0x9e37_79b9_u32.wrapping_mul(at as u32 + 1)),
    ];
    let text = format!("{}{PLAIN}", "serving\n".repeat(20));
    for prefix in prefixes {
        let log: String = text.lines().enumerate().map(|(at, own)| format!("{}{own}\n", prefix(at))).collect();
        assert!(output("--style short", &log).ends_with(&format!("serving\n{}{PLAIN_SHORT}", prefix(20))), "{log}");
    }
}

#[test]
fn a_number_that_may_be_a_counter_is_read_as_one_but_loses_no_line() {
    let text = format!("serving\n{PLAIN}");
    let log: String = text.lines().enumerate().map(|(at, own)| format!("{} {own}\n", 40 + at / 3)).collect();
    assert_eq!(output("--style short", &log), log);
    assert_has(&output("summary --style short", &log), &["1  ", "report.py:18"]);
}

#[test]
fn a_link_is_found_behind_ten_thousand_lines_and_behind_other_sources_links() {
    let busy = prefixed(&format!("{PLAIN}{CAUSE}{PLAIN}"), "api-2 | ") + &"db | select\n".repeat(10_000);
    let log = [prefixed(PLAIN, "api-1 | "), busy, prefixed(&format!("{CAUSE}{PLAIN}"), "api-1 | ")].concat();
    assert_eq!(documents(log).iter().map(|it| it["exceptions"].as_array().unwrap().len()).collect::<Vec<_>>(), [2, 2]);
}

#[test]
fn a_bare_blank_line_inside_a_prefixed_stack_stays() {
    let log = prefixed(PLAIN, "web | ").replacen("(order)\n", "(order)\n\n", 1);
    assert_eq!(output("--style short", log), format!("\nweb | {PLAIN_SHORT}"));
}
