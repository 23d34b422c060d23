//! Inputs with which a fuzzer once broke something.

#[path = "../../fuzz/exercise.rs"]
mod exercise;

#[test]
fn the_fuzzers_invariants_hold_for_their_findings_and_for_the_fixtures() {
    for folder in ["fixtures/findings", "fixtures/logs"] {
        for entry in crate::common::project(folder).read_dir().unwrap() {
            let path = entry.unwrap().path();
            println!("{}", path.display());
            exercise::exercise(&std::fs::read(path).unwrap());
        }
    }
}
