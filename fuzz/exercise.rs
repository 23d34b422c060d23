//! What must hold for any input. `tests/it/invariants.rs` runs this too.

use tbfmt::{Match, Style};

pub fn exercise(input: &[u8]) {
    let Ok(documents) = tbfmt::parse(input) else { return };
    for document in &documents {
        // A page is highlighted with a grammar, which would take most of the fuzzer's time.
        let page = input.len().is_multiple_of(16).then_some(Style::Html);
        for style in
            [Style::Pretty, Style::Short, Style::Markdown, Style::Quickfix, Style::Github].into_iter().chain(page)
        {
            let text = document.render(style);
            assert!(
                !text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'),
                "{style:?} let a control through"
            );
        }
        document.render(Style::Python);
        let stored = tbfmt::parse(document.render(Style::Json)).expect("a stored document opens");
        assert_eq!(stored, std::slice::from_ref(document));
    }
    if !documents.is_empty() {
        assert!(!matches!(tbfmt::diff(input, input, Match::All), Ok(Some(_))), "an input differs from itself");
    }
}
