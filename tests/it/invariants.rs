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

#[test]
fn the_invariants_hold_for_inputs_that_a_fuzzer_found() {
    exercise::exercise(b"File \"\", line 1\nEError: <test<failure></failure>");
}

#[test]
fn the_invariants_hold_for_a_message_that_quotes_any_sample() {
    for entry in crate::common::project("fixtures/samples").read_dir().unwrap() {
        let path = entry.unwrap().path();
        println!("{}", path.display());
        let sample = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
        let stored = serde_json::json!({"tbfmt": 1, "exceptions": [{"type": "OSError", "message": sample}]});
        assert_eq!(tbfmt::parse(stored.to_string()).unwrap().len(), 1);
        exercise::exercise(stored.to_string().as_bytes());
    }
}
