//! What only the inside can test: the size of each read.

use std::io::{self, Read};
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Occurrence, Sink, read};
use crate::decode::{Charset, Feed, decoded};
use crate::error::{Problem, Result};
use crate::model::Document;

struct Chopped<'a>(&'a [u8], std::iter::Cycle<std::slice::Iter<'a, usize>>);

impl Read for Chopped<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let size = into.len().min(*self.1.next().unwrap());
        self.0.read(&mut into[..size])
    }
}

#[derive(Default, PartialEq)]
struct Everything(Vec<u8>, Vec<Document>);

impl Sink for Everything {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn kept(&mut self, bytes: &[u8]) -> Result<()> {
        self.text(bytes)
    }

    fn found(&mut self, occurrence: &mut Occurrence) -> Result<()> {
        self.1.push(occurrence.take().document);
        Ok(())
    }

    fn problem(&mut self, _: u64, problem: Problem) -> Result<()> {
        panic!("{problem}")
    }
}

fn in_reads_of(sizes: &[usize], input: &[u8]) -> Everything {
    let mut collected = Everything::default();
    let feed = Feed::blocking(decoded(Chopped(input, sizes.iter().cycle()), Charset::default()));
    read(Path::new("-"), feed, Charset::default(), &mut collected).unwrap();
    collected
}

fn logs() -> Vec<String> {
    let folders =
        ["fixtures/logs", "fixtures/samples"].map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let mut logs: Vec<String> = folders
        .iter()
        .flat_map(|folder| folder.read_dir().unwrap())
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    logs.sort();
    logs.push("10:00:00 INFO nothing to see\n".repeat(3000));
    logs
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_result_does_not_depend_on_where_reads_split_the_input(
        chosen in prop::collection::vec(prop::sample::select(logs()), 1..12),
        sizes in prop::collection::vec(prop_oneof![1..4_usize, 1..9000_usize], 1..6),
        is_utf16: bool,
    ) {
        let text = chosen.concat();
        let wide = || format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let input: Vec<u8> = if is_utf16 { wide() } else { text.clone().into() };
        prop_assert!(in_reads_of(&sizes, &input) == in_reads_of(&[usize::MAX], text.as_bytes()));
    }
}
