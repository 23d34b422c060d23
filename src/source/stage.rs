//! The stage's two steps: whose each frame is, and then the lines that a style shows.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::checkout::{Checkout, path_from};
use super::edits::{Edit, Edits};
use super::files::{self, Files, Text};
use super::ownership::{self, installed_package, is_own_anywhere};
use super::paths::Home;
use super::place::syntax_frame;
use super::project::Project;
use super::{DJANGO_TEMPLATE, Pattern, context, marked, secrets, statement};
use crate::model::{Claims, Document, Excerpt, Frame, Local};

/// What the user has said about their code.
#[derive(Debug, Clone, Default)]
pub struct Config {
    pub own: Vec<Pattern>,
    /// The checkout in which to find the files of a traceback from another machine.
    pub root: Option<PathBuf>,
    /// Where the search for a project starts, if there is no `root`. Unset to look for none.
    pub folder: Option<PathBuf>,
    /// Where a CI service has checked the repository out, perhaps without its `.git`.
    pub workspace: Option<PathBuf>,
}

/// What a style shows besides the facts that the document came with.
#[derive(Debug, Clone, Copy, Default)]
pub struct Needs {
    /// A frame for each Django template.
    pub templates: bool,
    /// The lines above each stack's marked frame, and the statements that a dump leaves out.
    pub context: bool,
    /// `local`, for each frame whose file is on this machine.
    pub files: bool,
}

/// Answers for documents one after another, and remembers what it can.
#[derive(Default)]
pub struct Stage {
    edits: Edits,
    disk: Disk,
    redact: Vec<Pattern>,
}

/// This machine's files. Each part is read when it is first needed.
#[derive(Default)]
struct Disk {
    config: Config,
    files: Files,
    /// Unset until it has been looked for.
    project: Option<Option<Project>>,
    checkout: OnceCell<Checkout>,
    /// The top of the repository that holds the root, or else the current folder.
    top: OnceCell<PathBuf>,
}

impl Stage {
    /// `redact` has the user's own names for secrets.
    pub fn new(config: &Config, redact: &[Pattern]) -> Self {
        Self { disk: Disk { config: config.clone(), ..Disk::default() }, redact: redact.to_vec(), ..Self::default() }
    }

    /// Decides whose each frame is. It comes before policy, whose limits may cut the launcher off.
    pub fn resolve(&mut self, document: &mut Document) {
        self.edits.expire();
        self.apply_settings(document);
        for package in ownership::own_cython_packages(document) {
            self.claim(document, &package, Claims { portable: true, here: true });
        }
        if let Some(package) = ownership::launched_package(document).map(str::to_owned) {
            // The launcher speaks only where nothing else does.
            let frames = || document.stacks().flatten();
            let portable = !frames().any(|frame| is_own_anywhere(frame));
            let here = portable && !frames().any(|frame| frame.claims.here && !frame.launched);
            if portable {
                self.claim(document, &package, Claims { portable, here });
            }
        }
        self.screen_carried_lines(document);
    }

    /// Takes the secrets out of the lines that the hook sent and Python would not print, for every style.
    fn screen_carried_lines(&self, document: &mut Document) {
        let has_lines = |frame: &Frame| !frame.context.is_empty() || frame.template.is_some();
        if !document.stacks().flatten().any(|frame| has_lines(frame)) {
            return;
        }
        let redact = self.names_to_redact(document);
        for frame in document.stacks_mut().flatten().filter(|frame| has_lines(frame)).map(Arc::make_mut) {
            let text = Text::new(frame.context.join("\n"));
            frame.context = text.len().checked_sub(1).map_or(Vec::new(), |last| context::around(&text, last, &redact));
            if let Some(template) = &mut frame.template
                && let Some(source) = &template.excerpt.source
                && let Cow::Owned(masked) = secrets::masked(source, &secrets::in_markup(source, &redact))
            {
                template.excerpt = Excerpt::of(&masked);
            }
        }
    }

    fn apply_settings(&mut self, document: &mut Document) {
        let Self { edits, disk, .. } = self;
        let is_plain = disk.config.own.is_empty() && disk.config.root.is_none();
        for frame in document.stacks_mut().flatten() {
            // Most runs have no settings and no project, and then this is all that a frame costs.
            if is_plain && !frame.launched && matches!(disk.project, Some(None)) {
                continue;
            }
            edits.apply(frame, Edit::ApplySettings, |frame| {
                let local = disk.in_checkout(frame);
                let portable =
                    Home::of(frame) != Home::Launcher && disk.config.own.iter().any(|it| it.matches_frame(frame));
                let here = portable || frame.launched || local.is_some() || disk.project_builds(frame);
                here.then_some(move |frame: &mut Frame| {
                    (frame.claims, frame.local) = (Claims { portable, here }, local)
                })
            });
        }
        for exception in document.exceptions.iter_mut().filter(|_| !is_plain) {
            let local = syntax_frame(exception).and_then(|frame| disk.in_checkout(&frame));
            exception.syntax.iter_mut().for_each(|syntax| syntax.local = local.clone());
        }
    }

    /// Adds `claims` to the frames of an installed package.
    fn claim(&mut self, document: &mut Document, package: &str, claims: Claims) {
        for frame in document.stacks_mut().flatten().filter(|frame| installed_package(frame) == Some(package)) {
            let change = |frame: &mut Frame| {
                frame.claims.portable |= claims.portable;
                frame.claims.here |= claims.here;
            };
            self.edits.apply(frame, Edit::Claim(claims), |_| Some(change));
        }
    }

    /// Adds what a style needs. It comes after policy, so that nothing is read for frames that are not shown.
    pub fn supply(&mut self, document: &mut Document, needs: Needs) {
        if needs.templates {
            document.stacks_mut().for_each(|frames| self.add_templates(frames));
        }
        if needs.files && self.disk.config.root.is_none() {
            self.find_files(document);
        }
        if needs.context {
            self.add_lines(document);
        }
    }

    fn add_templates(&mut self, frames: &mut Vec<Arc<Frame>>) {
        if frames.iter().all(|frame| frame.template.is_none()) {
            return;
        }
        for mut frame in std::mem::take(frames) {
            let template = frame.template.is_some().then(|| Arc::make_mut(&mut frame).template.take()).flatten();
            frames.push(frame);
            frames.extend(template.map(|template| {
                let template = Frame { function: Some(DJANGO_TEMPLATE.to_owned()), template: None, ..*template };
                let local = self.disk.in_checkout(&template);
                let here = local.is_some() || self.disk.config.own.iter().any(|it| it.matches_frame(&template));
                let claims = Claims { portable: false, here: here || self.disk.project_builds(&template) };
                Arc::new(Frame { local, claims, ..template })
            }));
        }
    }

    fn find_files(&mut self, document: &mut Document) {
        let Self { edits, disk, .. } = self;
        for frame in document.stacks_mut().flatten() {
            let change = |local| move |frame: &mut Frame| frame.local = Some(local);
            edits.apply(frame, Edit::FindFile, |frame| disk.as_logged(frame).map(change));
        }
        for exception in &mut document.exceptions {
            let local = syntax_frame(exception).and_then(|frame| disk.as_logged(&frame));
            exception.syntax.iter_mut().for_each(|syntax| syntax.local = local.clone());
        }
    }

    fn add_lines(&mut self, document: &mut Document) {
        let own_names = (!document.redact.is_empty()).then(|| self.names_to_redact(document));
        // The stacks of a dump, and those of any other threads, come without their statements.
        let first_bare = if document.dump.is_some() { 0 } else { document.exceptions.len() };
        let mut unshared = Edits::default();
        // What is masked for one document alone must not be remembered for the next.
        let edits = if own_names.is_some() { &mut unshared } else { &mut self.edits };
        let (disk, redact) = (&mut self.disk, own_names.as_ref().unwrap_or(&self.redact));
        for (stack, frames) in document.stacks_mut().enumerate() {
            let marked = marked(frames);
            for (at, frame) in frames.iter_mut().enumerate() {
                if Some(at) != marked && !frame.context.is_empty() {
                    Arc::make_mut(frame).context.clear();
                }
                if stack >= first_bare && frame.excerpt.source.is_none() {
                    edits.apply(frame, Edit::AddStatement, |frame| {
                        // Nothing says that this is the file that ran, so it must at least be Python.
                        let is_python = |text: &Text| frame.file.ends_with(".py") || text.line(0).contains("python");
                        let (text, index) = disk.line_of(frame).filter(|(text, _)| is_python(text))?;
                        let line = context::masked_line(&text, index, redact).filter(|line| !line.trim().is_empty())?;
                        Some(move |frame: &mut Frame| frame.excerpt = Excerpt::of(line.trim()))
                    });
                }
                let is_doubted = frame.code.as_ref().is_some_and(|code| code.doubt.is_some());
                if Some(at) == marked && frame.context.is_empty() && !is_doubted {
                    edits.apply(frame, Edit::AddContext, |frame| {
                        let statement = Some(statement(frame)).filter(|statement| !statement.is_empty())?;
                        let (text, index) =
                            disk.line_of(frame).filter(|(text, at)| text.line(*at).trim() == statement)?;
                        let found = (context::around(&text, index, redact), context::open_string(&text, index));
                        Some(move |frame: &mut Frame| (frame.context, frame.open_string) = found)
                    });
                }
            }
        }
    }

    /// The names that the settings give, and those of the `tbfmt.options` blocks that the errors came through.
    pub fn names_to_redact(&self, document: &Document) -> Vec<Pattern> {
        self.redact.iter().cloned().chain(document.redact.iter().filter_map(|glob| glob.parse().ok())).collect()
    }

    /// What `--own` names and the packages that the project builds, for the hook to take as the user's too.
    pub fn own_globs(mut self) -> Vec<String> {
        let built = self.disk.project().map_or(Vec::new(), |project| project.packages().to_vec());
        self.disk.config.own.into_iter().map(String::from).chain(built).collect()
    }
}

impl Disk {
    fn project(&mut self) -> Option<&mut Project> {
        let start = || std::path::absolute(self.config.root.as_ref().or(self.config.folder.as_ref())?).ok();
        self.project.get_or_insert_with(|| Project::around(&start()?)).as_mut()
    }

    fn project_builds(&mut self, frame: &Frame) -> bool {
        let Home::Installed { package, path } = Home::of(frame) else { return false };
        self.project().is_some_and(|project| project.builds(package, path))
    }

    fn in_checkout(&mut self, frame: &Frame) -> Option<Box<Local>> {
        let root = self.config.root.as_ref()?;
        let (path, line) = self.checkout.get_or_init(|| Checkout::list(root)).find(frame, &mut self.files)?;
        let absolute = std::path::absolute(path).ok()?;
        let here = self.config.folder.as_deref().filter(|here| here.parent().is_some());
        let path = here.and_then(|here| absolute.strip_prefix(here).ok()).unwrap_or(&absolute).display().to_string();
        Some(Box::new(Local { path, in_checkout: path_from(self.top(), &absolute), absolute, line }))
    }

    fn top(&self) -> &Path {
        self.top.get_or_init(|| {
            let start = std::path::absolute(self.config.root.as_deref().unwrap_or(Path::new("."))).unwrap_or_default();
            let workspace = self.config.workspace.as_deref().filter(|workspace| start.starts_with(workspace));
            start.ancestors().find(|folder| folder.join(".git").exists()).or(workspace).unwrap_or(&start).to_owned()
        })
    }

    /// The file at the frame's own path.
    fn as_logged(&self, frame: &Frame) -> Option<Box<Local>> {
        files::ordinary(Path::new(&frame.file))?;
        let absolute = std::path::absolute(&frame.file).ok()?;
        let in_checkout = path_from(self.top(), &absolute).filter(|_| Home::at(&frame.file) == Home::Loose);
        Some(Box::new(Local { path: frame.file.clone(), absolute, in_checkout, line: frame.line }))
    }

    /// The frame's file, and the index of its line there. With a checkout, no other file is read.
    fn line_of(&mut self, frame: &Frame) -> Option<(Arc<Text>, usize)> {
        let (path, line) = match &frame.local {
            Some(local) => (&*local.absolute, local.line?),
            None if self.config.root.is_some() => return None,
            None => (Path::new(&frame.file), frame.line?),
        };
        let text = self.files.read(path)?;
        text.index(line).map(|index| (text, index))
    }
}
