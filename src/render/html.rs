//! A page that needs nothing else: no scripts, and no requests.

use super::canvas::{Canvas, Medium, push_html};
use super::style::{OtherText, Report, Surface, Traits};
use super::{Role, Task, Theme, pretty};
use crate::text::{is_blank, visible};

pub const STYLE: Traits = Traits {
    surface: Surface::Page { start: page_start, end: PAGE_END },
    other_text: OtherText::Wrapped(text),
    heading: None,
    record: None,
    to_ascii: Some(|c, out| out.push_str(&format!("&#{};", u32::from(c)))),
    report: Report::Page,
    ..Traits::of_lines(traceback)
};

const LAYOUT: &str = "body{margin:1.5rem;background:Canvas;color:CanvasText}\
    body,pre{font:14px/1.5 ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace}\
    pre,.traceback{margin:0 0 1rem;white-space:pre;overflow-x:auto}\
    .traceback{padding-left:1rem;border-left:3px solid #d9363e}\
    .Message{white-space:pre-wrap}\
    summary{cursor:pointer;list-style:none}summary::-webkit-details-marker{display:none}\
    summary span:last-child{text-decoration:underline dotted}\
    h1{font-size:1.1em}";

pub const PAGE_END: &str = "</body>\n</html>\n";

/// Without a theme of the user's, the page follows the reader's light or dark setting.
pub fn page_start(title: &str, theme: Option<&Theme>) -> String {
    let css = |name| Theme::built_in(name).css();
    let colours = theme
        .map_or_else(|| format!("{}@media(prefers-color-scheme:dark){{{}}}", css("light"), css("dark")), Theme::css);
    let scheme = theme.and_then(|theme| theme.dark).map_or("light dark", |dark| if dark { "dark" } else { "light" });
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>:root{{color-scheme:{scheme}}}{LAYOUT}{colours}</style>\n</head>\n<body>\n"
    )
}

fn traceback(Task { document, look, caches, record, .. }: Task, out: &mut String) {
    let mut canvas = Canvas::new(Medium::Page, None, look.ascii).after(out);
    canvas.markup("<div class=\"traceback\">");
    record.or(document.origin.prefix.as_deref()).inspect(|above| canvas.put(Role::Quiet, above).end());
    *out = pretty::render(document, canvas, look.all, caches) + "</div>\n";
}

fn text(text: &str) -> String {
    if is_blank(text) {
        return String::new();
    }
    let mut out = String::from("<pre>\n");
    for line in text.lines() {
        push_html(&mut out, &visible(line));
        out.push('\n');
    }
    out + "</pre>\n"
}
