//! Whose code a frame is.
//!
//! Code that is not installed is the user's. Installed code is a library's, unless something claims it:
//! the launcher that started it, `--own`, the project that builds it, or the checkout that has its file.

use std::collections::HashSet;
use std::sync::Arc;

use super::paths::{Home, SEPARATORS, command_name, file_name, is_loose, portable_name};
use super::rules::ownership as rules;
use crate::model::{Document, Frame};

/// Whether the frame is shown as the user's own code.
pub fn is_own(frame: &Frame) -> bool {
    !frame.hidden && (frame.claims.here || is_loose(frame))
}

/// Whether the frame is the user's on any machine, in any folder, and whatever is hidden.
pub fn is_own_anywhere(frame: &Frame) -> bool {
    frame.claims.portable || is_loose(frame)
}

/// Whose frame this is, for the line that stands for folded frames.
pub fn owner_name(frame: &Frame) -> &str {
    match Home::of(frame) {
        Home::Installed { package, .. } | Home::Standard { package, .. } => package,
        Home::Launcher => "the launcher",
        Home::Generated => "generated code",
        Home::Loose => file_name(&frame.file),
    }
}

pub(super) fn installed_package(frame: &Frame) -> Option<&str> {
    if let Home::Installed { package, .. } = Home::of(frame) { Some(package) } else { None }
}

/// The installed package that a launcher in the traceback started.
pub(super) fn launched_package(document: &Document) -> Option<&str> {
    let folded = document.exceptions.iter().find(|exception| exception.quirks.folded_launcher);
    let launched = || document.stacks().find(|frames| frames.first().is_some_and(|first| starts_program(first)));
    program(folded.map(|exception| &exception.frames).or_else(launched)?)
}

fn starts_program(frame: &Frame) -> bool {
    match frame.function_name() {
        "_run_module_as_main" => true,
        "<module>" => Home::of(frame) == Home::Launcher,
        _ => false,
    }
}

/// The package that the command is named after, or else the one that it calls. Below a runner, the one that is run.
fn program(frames: &[Arc<Frame>]) -> Option<&str> {
    let packages = || frames.iter().filter_map(|frame| installed_package(frame));
    let is_runner = |package: &&str| rules::RUNNERS.contains(package);
    // On Windows, `runpy` comes before the launcher.
    let launcher = frames.iter().find(|frame| Home::of(frame) == Home::Launcher).or(frames.first())?;
    let command = command_name(&launcher.file).replace('-', "_");
    let called = packages().next()?;
    let named = packages().find(|package| *package == command).filter(|package| !is_runner(package));
    let run = || packages().find(|package| !is_runner(package) && !rules::RUNNERS_LIBRARIES.contains(package));
    Some(named.or_else(|| if is_runner(&called) { run() } else { None }).unwrap_or(called))
}

/// The packages whose Cython frames are the user's, because a frame of the user's is in a folder of that name.
pub(super) fn own_cython_packages(document: &Document) -> Vec<String> {
    const MOST: usize = 8;
    let frames = || document.stacks().flatten();
    let is_compiled = |frame: &&Arc<Frame>| frame.function_name().contains('.') && Home::at(&frame.file) == Home::Loose;
    let mut packages = Vec::new();
    for package in frames().filter(is_compiled).filter_map(|frame| installed_package(frame)) {
        if packages.len() < MOST && !packages.contains(&package) {
            packages.push(package);
        }
    }
    let is_in = |frame: &Frame, package: &str| frame.file.split(SEPARATORS).any(|folder| folder == package);
    packages.retain(|package| frames().any(|frame| is_in(frame, package) && is_loose(frame)));
    packages.into_iter().map(str::to_owned).collect()
}

/// Gives two runs of one program the same owners, though it was checked out in one and installed in the other.
///
/// An installed package becomes the user's in both if either has claimed it, or if one of its frames is
/// evidently a frame of the user's in the other run.
pub fn share_ownership(mut runs: [Vec<&mut Document>; 2]) {
    fn frames<'r>(run: &'r [&mut Document]) -> impl Iterator<Item = &'r Frame> {
        run.iter().flat_map(|document| document.stacks().flatten().map(|frame| &**frame))
    }
    // Each loose file by the ends of its path, and by its function too where a snapshot has kept only its name.
    let loose = runs.each_ref().map(|run| {
        let mut keys = HashSet::new();
        for frame in frames(run).filter(|frame| is_loose(frame)) {
            let path = frame.file.replace('\\', "/");
            keys.extend(path.rmatch_indices('/').take(8).map(|(at, _)| path[at + 1..].to_owned()));
            keys.extend((path == portable_name(&path)).then(|| format!("{path} {}", frame.function_name())));
            keys.insert(path);
        }
        keys
    });
    let mut packages = HashSet::new();
    for (run, own, other) in [(&runs[0], &loose[0], &loose[1]), (&runs[1], &loose[1], &loose[0])] {
        for frame in frames(run) {
            let Home::Installed { package, path } = Home::of(frame) else { continue };
            let (name, path) = (portable_name(path), path.replace('\\', "/"));
            let is_moved = (other.contains(&path) && !own.contains(&path))
                || (other.contains(&format!("{name} {}", frame.function_name())) && !own.contains(&name));
            if is_moved || frame.claims.here || frame.claims.portable {
                packages.insert(package.to_owned());
            }
        }
    }
    for frame in runs.iter_mut().flatten().flat_map(|document| document.stacks_mut().flatten()) {
        if !frame.claims.here && installed_package(frame).is_some_and(|package| packages.contains(package)) {
            Arc::make_mut(frame).claims.here = true;
        }
    }
    let [expected, actual] = &mut runs;
    claim_stored_by_name(expected, actual);
}

/// Older releases took some launchers and some of the standard library for the user's, and stored only their
/// files' names. A name cannot say whose it is, so the frame that it stands for counts in the new run too.
fn claim_stored_by_name(stored: &[&mut Document], new: &mut [&mut Document]) {
    let call = |frame: &Frame| [&portable_name(&frame.file), frame.function_name(), super::statement(frame)].join("\0");
    let frames = stored.iter().flat_map(|document| document.stacks().flatten());
    let by_name: HashSet<_> = frames
        .filter(|frame| file_name(&frame.file) == frame.file && is_loose(frame))
        .map(|frame| call(frame))
        .collect();
    if by_name.is_empty() {
        return;
    }
    for frame in new.iter_mut().flat_map(|document| document.stacks_mut().flatten()) {
        if matches!(Home::of(frame), Home::Launcher | Home::Standard { .. }) && by_name.contains(&call(frame)) {
            Arc::make_mut(frame).claims.here = true;
        }
    }
}
