//! The Rust API, held against the command.

use clap::ValueEnum;
use tbfmt::Style;

use crate::common::*;

#[test]
fn a_document_renders_as_the_command_prints_it() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "def share(people):\n    rest = 10\n    return rest / people\nshare(0)\n");
    let inputs = [
        format!("{PLAIN}{CAUSE}{PLAIN}"),
        sandbox.stock(newest()).err,
        sandbox.hooked(newest(), "--style json --locals").err,
        format!("{HEADER}{}RecursionError\n", (0..1100).map(|line| frame("a.py", line, "f")).collect::<String>()),
    ];
    for (input, style) in
        inputs.iter().flat_map(|input| Style::value_variants().iter().map(move |&style| (input, style)))
    {
        let name = style.to_possible_value().unwrap().get_name().to_owned();
        // Some styles spell a path from the current folder.
        let mut command = sandbox.command(BINARY);
        let run = finish(command.current_dir(project("")).args(["--only", "--style", &name]), input.as_bytes());
        assert_eq!(tbfmt::parse(input).unwrap()[0].render(style), run.out, "{name}");
    }
}
