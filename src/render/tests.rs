//! What only the hook or `summary` can ask of a renderer. The styles themselves are tested through the binary.

use clap::ValueEnum;
use serde_json::json;

use super::*;

/// A document with a fold, a marker and a group, whose message is `message`.
fn document(message: &str) -> Document {
    let frame = |file: &str, function: &str| json!({"file": file, "line": 3, "function": function, "source": "f()"});
    let library = "/v/site-packages/db.py";
    let frames = [frame("Cell In[2]", "<module>"), frame(library, "run"), frame(library, "scan")];
    let group = json!({"type": "ExceptionGroup", "message": message, "frames": frames, "members": [1, 2]});
    let exceptions = [group, json!({"type": "KeyError"}), json!({"type": "OSError"})];
    let origin = json!({"record": "POST /pay?password=otter"});
    serde_json::from_value(json!({"tbfmt": 1, "exceptions": exceptions, "origin": origin})).unwrap()
}

fn prepared(look: Look, message: &str) -> (Renderer, Document) {
    let (mut renderer, mut document) = (Renderer::new(look), document(message));
    assert!(renderer.prepare(&mut document, &Policy::default(), OwnLimits::default()));
    (renderer, document)
}

fn rendered(look: Look, message: &str) -> String {
    let (mut renderer, document) = prepared(look, message);
    renderer.render(&document, 0)
}

#[test]
fn every_mark_has_an_ascii_form() {
    for &style in Style::value_variants() {
        let text = rendered(Look { style, ascii: true, ..Look::default() }, &"long ".repeat(50));
        assert!(text.is_ascii() && text.contains("long"), "{text}");
    }
}

#[test]
fn json_and_html_escape_what_the_stream_may_lack() {
    let ascii = |style| rendered(Look { style, ascii: true, ..Look::default() }, "é😀");
    assert!(ascii(Style::Json).contains(r#""message":"\u00e9\ud83d\ude00""#));
    assert!(ascii(Style::Html).contains("&#233;&#128512;"));
}

#[test]
fn a_notebook_gets_the_locations_that_ipython_prints() {
    let text = rendered(Look { notebook: true, ..Look::default() }, "jobs");
    let stack = "  Cell In[2], line 3\n    >  3  f()\n  ··· 1 frame in db\n  File /v/site-packages/db.py:3, in scan\n";
    assert!(text.contains(stack), "{text}");
}

#[test]
fn an_example_has_its_record_once_and_redacted_in_every_style() {
    for &style in Style::value_variants() {
        let (mut renderer, document) = prepared(Look { style, ..Look::default() }, "jobs");
        let example = renderer.example(&document, 0);
        assert!(example.matches("POST /pay?password=").count() == 1 && !example.contains("otter"), "{example}");
        assert_eq!(renderer.render(&document, 0).contains("POST"), style == Style::Json);
    }
}
