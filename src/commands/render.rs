//! The binary's side of the hook: one request on stdin, one reply on stdout.
//!
//! A reply is `STATUS LENGTH\n` and that many bytes of UTF-8. The Python package always comes with
//! its own binary, so this is private and may change.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::error::{Fault, Result};
use crate::model::Document;
use crate::parse::json::own;
use crate::policy::OwnLimits;
use crate::render::{Renderer, Style, html};
use crate::settings::{Colour, Destination, Environment, Options, Settings};
use crate::text::visible;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Request {
    document: Value,
    /// Python arguments, strongest first.
    options: Vec<Map<String, Value>>,
    /// From `tbfmt.options`, for exceptions other than the last.
    scoped_limits: Vec<(usize, i64)>,
    tracebacklimit: Option<i64>,
    folder: Option<PathBuf>,
    destination: Destination,
    /// What Python prints above the traceback, such as `Exception in thread …`.
    heading: Option<String>,
    /// What the document was captured with.
    wanted: Wanted,
    /// Without a terminal or a style, the text must be Python's own.
    unobtrusive: bool,
    /// Python can print this itself, and would know things that the document does not.
    prefers_native: bool,
    /// The text is for a stream, and not for a caller of `tbfmt.format`.
    can_print: bool,
}

/// The settings that decide what Python captures.
#[derive(Default, PartialEq, Deserialize)]
struct Wanted {
    locals: bool,
    clues: bool,
    redact: Vec<String>,
}

enum Reply {
    Text(String),
    /// Let Python print it.
    Native,
    /// Capture it again.
    Again(Wanted),
}

pub fn run(environment: Environment) -> Result<u8> {
    let (status, text) = match answer(environment) {
        Ok(Reply::Text(text)) => ("text", text),
        Ok(Reply::Native) => ("native", String::new()),
        Ok(Reply::Again(Wanted { locals, clues, redact })) => {
            ("again", format!("{locals}\0{clues}{}", redact.iter().flat_map(|glob| ["\0", glob]).collect::<String>()))
        }
        Err(fault @ Fault::Setting { .. }) => ("setting", visible(&fault.to_string()).into_owned()),
        Err(fault) => ("failed", visible(&fault.to_string()).into_owned()),
    };
    super::print(format!("{status} {}\n{text}", text.len()).as_bytes()).map(|()| 0)
}

fn answer(mut environment: Environment) -> Result<Reply> {
    let bytes = std::io::read_to_string(std::io::stdin()).map_err(|error| Fault::file("the hook's request", error))?;
    let request: Request =
        serde_json::from_str(&bytes).map_err(|error| Fault::Usage(format!("the hook's request: {error}")))?;
    environment.folder = request.folder.unwrap_or(environment.folder);
    let layers = request.options.into_iter().map(|fields| Options::from_json(fields, |key| format!("option {key}")));
    let mut layers: Vec<Options> = layers.collect::<Result<_>>()?;
    layers.extend(super::run::inherited_options(&environment)?);
    let mut settings = Settings::load(layers, &environment, request.destination)?;
    let is_unobtrusive = request.unobtrusive && !request.destination.terminal && !settings.style_is_set;
    if is_unobtrusive {
        settings.look.style = Style::Python;
    }
    let look = &settings.look;
    let wanted = Wanted {
        locals: settings.locals && !matches!(look.style, Style::Python | Style::Short),
        clues: !settings.policy.no_clues,
        redact: settings.policy.redact.iter().cloned().map(String::from).collect(),
    };
    if wanted != request.wanted {
        return Ok(Reply::Again(wanted));
    }
    let mut document: Document = own::read(request.document).map_err(|problem| Fault::Usage(problem.to_string()))?;
    let is_stock = look.style == Style::Python && look.python.is_none() && look.printer.is_none();
    let mut renderer = Renderer::new(look.clone());
    // Patch releases differ in what they colour, so where Python would use colour, it knows best.
    let would_colour = look.colour && (request.destination.terminal || environment.colour() == Some(Colour::Always));
    let stock =
        (is_stock && request.can_print && (is_unobtrusive || request.prefers_native || would_colour)).then(|| {
            let mut stock = document.clone();
            renderer.prepare(
                &mut stock,
                &Default::default(),
                OwnLimits { fallback: request.tracebacklimit, scoped: Vec::new() },
            );
            renderer.render(&stock, 0)
        });
    if !renderer.prepare(
        &mut document,
        &settings.policy,
        OwnLimits { scoped: request.scoped_limits, fallback: request.tracebacklimit },
    ) {
        return Ok(Reply::Text(String::new()));
    }
    let text = renderer.render(&document, 0);
    Ok(match (look.style, request.heading) {
        _ if stock.as_ref() == Some(&text) => Reply::Native,
        (Style::Html, _) => Reply::Text(html::page_start("Traceback", look.theme.as_ref()) + &text + html::PAGE_END),
        (Style::Python, Some(heading)) => Reply::Text(format!("{heading}\n{text}")),
        (Style::Pretty | Style::Short, Some(heading)) => Reply::Text(format!("{}\n{text}", visible(&heading))),
        _ => Reply::Text(text),
    })
}
