//! `tbfmt [FILE...]`: reformat each traceback and copy everything else.

use std::io::Write;
use std::path::{Path, PathBuf};

use unicode_width::UnicodeWidthStr;

use super::output::{self, Output};
use super::{GUESSED_ENCODING, TROUBLE, complain};
use crate::decode::{Input, display_name};
use crate::error::{Fault, Problem, Result};
use crate::limits;
use crate::policy::OwnLimits;
use crate::read::{Find, Sink, read_ahead};
use crate::render::{Renderer, Style, html, markdown};
use crate::settings::{Environment, Options, Settings};
use crate::text::{is_blank, strip_colour};
use crate::unwrap::Margin;

/// Text that is gathered before it goes into a fence or onto a page.
const GATHERED: usize = 1 << 20;

pub fn run(files: Vec<PathBuf>, options: Options, environment: &Environment) -> Result<u8> {
    let may_copy = files.is_empty()
        && options.only.is_none()
        && options.style.is_none_or(|style| matches!(style, Style::Pretty | Style::Python | Style::Short));
    let settings = match Settings::load(vec![options], environment, super::destination()) {
        // A pipe cannot be read again, and closing it would stop the program that writes to it.
        Err(fault) if may_copy => {
            complain(&fault);
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::stdout());
            return Ok(TROUBLE);
        }
        settings => settings?,
    };
    let mut filter = Filter::new(&settings);
    if settings.look.style == Style::Html {
        filter.write(html::page_start("Tracebacks", settings.look.theme.as_ref()).as_bytes())?;
    }
    for path in super::or_stdin(files) {
        let result = filter.file(&path);
        filter.flush()?;
        match result {
            Err(fault @ Fault::File { .. }) => {
                complain(&fault);
                filter.status = TROUBLE;
            }
            other => other?,
        }
    }
    if settings.look.style == Style::Html {
        filter.write(html::PAGE_END.as_bytes())?;
    }
    filter.flush().map(|()| filter.status)
}

struct Filter<'s> {
    settings: &'s Settings,
    renderer: Renderer,
    out: Output,
    path: PathBuf,
    /// Text that waits to be made inert, for the styles that are documents.
    gathered: Option<Vec<u8>>,
    warned_of_problem: bool,
    warned_of_encoding: bool,
    status: u8,
}

impl<'s> Filter<'s> {
    fn new(settings: &'s Settings) -> Self {
        Self {
            settings,
            renderer: Renderer::new(settings.look.clone()),
            out: output::stdout(),
            path: PathBuf::new(),
            gathered: matches!(settings.look.style, Style::Markdown | Style::Html).then(Vec::new),
            warned_of_problem: false,
            warned_of_encoding: false,
            status: 0,
        }
    }

    fn file(&mut self, path: &Path) -> Result<()> {
        let failed = |error| Fault::file(display_name(path), error);
        if output::is_output(path) {
            return Err(failed(std::io::Error::other("the input is also the output")));
        }
        let input = Input::open(path).map_err(failed)?;
        if input.size.is_none() && crate::decode::is_stdin(path) {
            super::outlive_first_interrupt();
        }
        self.path = path.to_owned();
        read_ahead(path, input, self.settings.charset, self)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).map_err(Fault::Output)
    }

    fn write_gathered(&mut self) -> Result<()> {
        let Some(bytes) = self.gathered.as_mut().map(std::mem::take) else { return Ok(()) };
        let text = self.settings.charset.decode(&bytes);
        let text = strip_colour(text.trim_start_matches('\u{feff}'));
        match self.settings.look.style {
            _ if is_blank(&text) => Ok(()),
            Style::Html => self.write(html::text(&text).as_bytes()),
            _ => self.write((markdown::fenced(&text, "text") + "\n").as_bytes()),
        }
    }

    /// Writes `text` with the log's prefix before each line.
    fn write_in_margins(&mut self, text: &str, find: &Find) -> Result<()> {
        let first = find.margins.each_line().next().cloned().unwrap_or_default();
        let is_exact = self.settings.look.style == Style::Python;
        let text = text.strip_suffix('\n').filter(|_| is_exact && find.unterminated).unwrap_or(text);
        if find.lead.is_none() && find.margins.runs.iter().all(|(margin, _)| *margin == Margin::default()) {
            return self.write(text.as_bytes());
        }
        // Where each line is still there, it keeps its own time.
        let is_line_for_line = is_exact && text.split_inclusive('\n').count() == find.margins.each_line().count();
        let mut margins = find.margins.each_line().take_while(|_| is_line_for_line);
        for (at, line) in text.split_inclusive('\n').enumerate() {
            let margin = margins.next().unwrap_or(&first);
            let prefix = find.lead.as_ref().filter(|_| at == 0).unwrap_or(&margin.prefix);
            let prefix =
                if at > 0 && !is_line_for_line && prefix.len() > limits::PREFIX_BYTES { &[][..] } else { prefix };
            let own = line.strip_suffix('\n').unwrap_or(line);
            self.write(if own.is_empty() && !is_line_for_line { prefix.trim_ascii_end() } else { prefix })?;
            self.write(own.as_bytes())?;
            if is_line_for_line || at == 0 {
                self.write(crate::text::visible(&margin.suffix).as_bytes())?;
            }
            self.write(&line.as_bytes()[own.len()..])?;
        }
        Ok(())
    }
}

impl Sink for Filter<'_> {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.gathered {
            _ if self.settings.only => Ok(()),
            Some(gathered) => {
                gathered.extend_from_slice(bytes);
                if gathered.len() > GATHERED { self.write_gathered() } else { Ok(()) }
            }
            None => self.write(bytes),
        }
    }

    fn kept(&mut self, bytes: &[u8]) -> Result<()> {
        self.text(bytes)
    }

    fn found(&mut self, find: &mut Find) -> Result<()> {
        if find.kept && !self.settings.only {
            return Ok(());
        }
        if find.guessed && !std::mem::replace(&mut self.warned_of_encoding, true) {
            let name = display_name(&self.path);
            complain(&format!("{name}: {GUESSED_ENCODING}"));
        }
        let is_shown = self.renderer.prepare(&mut find.document, &self.settings.policy, OwnLimits::default());
        if let Some(lead) = find.lead.take_if(|_| !is_shown || self.gathered.is_some()) {
            self.text(&[&lead[..], b"\n"].concat())?;
        }
        if !is_shown {
            return Ok(());
        }
        let prefix = String::from_utf8_lossy(find.margins.first_prefix());
        let text = self.renderer.render(&find.document, strip_colour(&prefix).width());
        self.write_gathered()?;
        match self.settings.look.style {
            Style::Markdown => self.write((text + "\n").as_bytes()),
            Style::Html | Style::Json => self.write(text.as_bytes()),
            Style::Python if self.settings.only => self.write(text.as_bytes()),
            _ => self.write_in_margins(&text, find),
        }
    }

    fn problem(&mut self, line: u64, problem: Problem) -> Result<()> {
        // With `--only` the text does not pass through, so the output lacks something.
        let outcome = if self.settings.only { "left out" } else { "passed through as it is" };
        self.status = if self.settings.only { TROUBLE } else { self.status };
        if !std::mem::replace(&mut self.warned_of_problem, true) {
            self.flush()?;
            complain(&format!("{}; {outcome}", Fault::input(&self.path, line, problem)));
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.write_gathered()?;
        self.out.flush().map_err(Fault::Output)
    }

    fn shows_text(&self) -> bool {
        !self.settings.only && self.gathered.is_none()
    }
}
