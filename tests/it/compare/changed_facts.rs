//! Change one compared fact of any traceback, and `diff` fails. Change all that it ignores, and it passes.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tbfmt::Match;

use crate::common::*;

/// Each list holds values that are easily taken for each other.
const FILES: &[&str] = &["views.py", "view.py", "a/__init__.py", "b/__init__.py"];
const FUNCTIONS: &[&str] = &["get", "get_all", "<lambda>"];
const STATEMENTS: &[&str] = &[
    "send(99)",
    "x = grid[..., 0]",
    "x = grid[1, 0]",
    "say('wait...')",
    "say('wait for it')",
    "post(\n    ...<5 lines>...\n    )",
    "post(\n    ...<6 lines>...\n    )",
    "post(\n        1,\n    )",
    "post(\n        2,\n    )",
];
const TYPES: &[&str] = &["KeyError", "pkg.SSL.Error", "pkg.crypto.Error", "pkg.Error", "m.A.Timeout", "m.B.Timeout"];
const MESSAGES: &[&str] = &[
    "Connecting...",
    "Connecting failed",
    "Connecting<dots>",
    "...",
    "bad tag at 0x10",
    "bad tag at 0x2c",
    "sum 0xdeadbeefcafe1230",
    "sum 0xdeadbeefcafe1238",
    "<A object at ADDRESS>",
    "<B object at ADDRESS>",
    "no plugins/a/x.py",
    "no plugins/b/x.py",
    "no FOLDERy.py",
    "no FOLDERz.py",
    "two lines:\n\n  first and more",
    "two lines:\n  first...",
    "two lines:\n  first and more",
];
const LINKS: &[&str] = &[CAUSE, CONTEXT];
const OUTPUTS: &[&str] = &["INFO loading...\n", "INFO loading the rest\n", ""];

/// What must not count.
#[derive(Debug, Clone)]
struct Machine {
    folder: &'static str,
    line: u16,
    address: u32,
    carets: bool,
    crlf: bool,
    colour: bool,
    library: &'static str,
}

fn machine() -> impl Strategy<Value = Machine> {
    let folder = prop::sample::select(&["/srv/app/", "/home/ci/build-7/", "C:\\work\\"][..]);
    let library =
        prop::sample::select(&["", "  File \"/v/site-packages/lib/core.py\", line 3, in run\n    go()\n"][..]);
    (folder, 1..9999_u16, any::<u32>(), any::<[bool; 3]>(), library).prop_map(
        |(folder, line, address, [carets, crlf, colour], library)| Machine {
            folder,
            line,
            address,
            carets,
            crlf,
            colour,
            library,
        },
    )
}

/// Makes each choice by the next of `numbers`, except for the one at `changed`, which it makes otherwise.
struct Facts<'a> {
    numbers: &'a [usize],
    changed: Option<(usize, usize)>,
    used: Cell<usize>,
}

impl Facts<'_> {
    fn number(&self, below: usize) -> usize {
        let at = self.used.replace(self.used.get() + 1);
        let shift = self.changed.filter(|(place, _)| *place == at).map_or(0, |(_, by)| 1 + by % (below - 1));
        (self.numbers[at % self.numbers.len()] + shift) % below
    }

    fn pick(&self, options: &[&'static str]) -> &'static str {
        options[self.number(options.len())]
    }

    fn exception(&self, machine: &Machine) -> String {
        let mut text = format!("{HEADER}{}", machine.library);
        for depth in 0..1 + self.number(3) {
            let (file, function, statement) = (self.pick(FILES), self.pick(FUNCTIONS), self.pick(STATEMENTS));
            // The depth is in the file's name, since frames that repeat are recursion, which is ignored.
            let file = format!("{}{depth}{file}", machine.folder);
            text += &format!("  File \"{file}\", line {}, in {function}\n    {statement}\n", machine.line);
            text += if machine.carets { "    ^\n" } else { "" };
        }
        let name = self.pick(TYPES);
        let name = if machine.colour { format!("\x1b[1;35m{name}\x1b[0m") } else { name.to_owned() };
        let message = self.pick(MESSAGES).replace("ADDRESS", &format!("0x7f{:09x}0", machine.address));
        format!("{text}{name}: {}\n", message.replace("FOLDER", machine.folder))
    }

    /// An exception, or a group of some.
    fn link(&self, machine: &Machine) -> String {
        let members = self.number(3);
        if members == 0 {
            return self.exception(machine);
        }
        let mut text = format!("  | ExceptionGroup: {} (2 sub-exceptions)\n", self.pick(&["tasks", "jobs"]));
        for number in 1..=members {
            text +=
                &format!("  {}+---------------- {number} ----------------\n", if number == 1 { "+-" } else { "  " });
            text += &prefixed(&self.exception(&Machine { colour: false, ..*machine }), "    | ");
        }
        format!(
            "  + Exception Group {HEADER}  |   File \"run.py\", line 1, in run\n{text}    +------------------------------------\n"
        )
    }

    fn text(&self, machine: &Machine) -> String {
        self.used.set(0);
        let mut text = self.pick(OUTPUTS).to_owned() + &self.exception(machine);
        for _ in 0..self.number(3) {
            text = text + self.pick(LINKS) + &self.link(machine);
        }
        text += self.pick(OUTPUTS);
        if machine.crlf { text.replace('\n', "\r\n") } else { text }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_changed_fact_fails_and_another_machine_passes(
        numbers in prop::collection::vec(0..1000_usize, 45),
        shift in 0..100_usize,
        here in machine(),
        there in machine(),
    ) {
        let passes = |expected: &str, actual: &str| tbfmt::diff(expected, actual, Match::App).unwrap().is_none();
        let facts = Facts { numbers: &numbers, changed: None, used: Cell::new(0) };
        let (original, moved) = (facts.text(&here), facts.text(&there));
        let sandbox = Sandbox::new();
        prop_assert_eq!(sandbox.tbfmt("diff --update expected -", &original).status, 0);
        let snapshot = sandbox.read("expected");
        prop_assert!(passes(&snapshot, &moved), "{snapshot}\nand\n{moved}");
        prop_assert!(original.contains("<dots>") || passes(&original, &moved), "{original}\nand\n{moved}");
        let has_wildcard = original.replace("...<", "").replace(">...", "").contains("...") || original.contains("<dots>");
        for place in 0..facts.used.get() {
            let changed = Facts { numbers: &numbers, changed: Some((place, shift)), used: Cell::new(0) }.text(&there);
            prop_assert!(!passes(&snapshot, &changed), "{snapshot}\nand\n{changed}");
            prop_assert!(has_wildcard || !passes(&original, &changed), "{original}\nand\n{changed}");
        }
    }
}
