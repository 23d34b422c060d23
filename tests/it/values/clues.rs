//! What is said about the expression that failed.

use crate::common::*;

#[test]
fn everyday_bugs_get_the_clues_written_beside_them() {
    let (driver, bugs) = (project("tests/it/values/bugs.py"), project("fixtures/bugs/everyday.txt"));
    let source = format!("import runpy, sys\nsys.argv[1:] = [{bugs:?}]\nrunpy.run_path({driver:?})");
    for python in pythons((2, 7)) {
        let run = Sandbox::new().with_package(python, &source);
        let counts = run.out.strip_prefix("told ").and_then(|counts| counts.trim().split_once(" of "));
        let (told, tried) = counts.unwrap_or_else(|| panic!("{}{}", run.out, run.err));
        let (told, tried): (usize, usize) = (told.parse().unwrap(), tried.parse().unwrap());
        // Python 2 has no chains.
        assert!(tried > 40 && told + usize::from(python.version == (2, 7)) == tried, "{}", run.out);
    }
}
