//! What the fuzz targets check, on inputs that need no fuzzer.

#[path = "../../fuzz/exercise.rs"]
mod exercise;

#[test]
fn the_invariants_hold_wherever_a_fixture_is_cut() {
    for folder in ["fixtures/stored", "fixtures/logs", "fixtures/samples"] {
        for entry in crate::common::project(folder).read_dir().unwrap() {
            let path = entry.unwrap().path();
            println!("{}", path.display());
            let bytes = std::fs::read(path).unwrap();
            for cut in (0..bytes.len()).step_by(197) {
                exercise::exercise(&bytes[..cut]);
                exercise::exercise(&bytes[cut..]);
            }
        }
    }
}
