//! What a frame's path says: whose code it is, and the part that is the same on every machine.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::tree::Tree;
use super::{Document, Exception, Excerpt, Frame};

const SEPARATORS: [char; 2] = ['/', '\\'];

/// Frameworks put a module of these names in each package, so the name alone says little.
const MODULE_OF_EACH_APP: &str = "actions admin api apps base client commands consumers controller controllers \
    crud dependencies endpoints filters forms handler handlers helpers jobs managers middleware mixins models \
    permissions queries repository resolvers resources router routers routes schema schemas selectors serializers \
    service services signals tasks tests urls utils validators view views viewsets";
/// Folders that a project is deployed into, which are not its packages.
const DEPLOYED_INTO: &str = "app application build code current deploy home opt project release root source src srv \
    task tmp work workdir workspace www";

/// A file that belongs to Python or to an installed package.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Library<'a> {
    /// The path below the folder it is installed in, such as `json/decoder.py`.
    pub path: &'a str,
    pub standard: bool,
}

impl<'a> Library<'a> {
    pub fn of(frame: &'a Frame) -> Option<Self> {
        Self::at(&frame.file).or_else(|| {
            // Cython names the file relative to the source tree and the function in full.
            [".pyx", ".pxi", ".pxd"].iter().find(|end| frame.file.ends_with(**end))?;
            let package = frame.file.split_once(SEPARATORS)?.0;
            let qualified = frame.function.as_deref()?.strip_prefix(package)?.starts_with('.');
            qualified.then_some(Self { path: &frame.file, standard: false })
        })
    }

    pub fn at(file: &'a str) -> Option<Self> {
        if let Some(module) = file.strip_prefix("<frozen ") {
            return Some(Self { path: module.trim_end_matches('>'), standard: true });
        }
        static PACKAGES: LazyLock<Finder> = LazyLock::new(|| Finder::new("-packages"));
        static OTHERS: LazyLock<[Finder; 2]> = LazyLock::new(|| [Finder::new("ib"), Finder::new(".egg")]);
        // Every frame is asked, so the two usual answers come before the walk through the folders.
        if let Some(at) = PACKAGES.find_iter(file.as_bytes()).last()
            && let Some(path) = file[at + "-packages".len()..].strip_prefix(SEPARATORS)
            && matches!(file[..at].rsplit(SEPARATORS).next(), Some("site" | "dist"))
            && OTHERS[1].find(path.as_bytes()).is_none()
        {
            return Some(Self { path, standard: false });
        }
        OTHERS.iter().find_map(|finder| finder.find(file.as_bytes()))?;
        let (mut found, mut parent, mut start) = (None, "", 0);
        for end in memchr::memchr2_iter(b'/', b'\\', file.as_bytes()) {
            let (folder, path) = (&file[start..end], &file[end + 1..]);
            if matches!(folder, "site-packages" | "dist-packages") || folder.ends_with(".egg") {
                found = Some(Self { path, standard: false });
            } else if found.is_none() && holds_standard_library(parent, folder) {
                found = Some(Self { path, standard: true });
            }
            (parent, start) = (folder, end + 1);
        }
        found
    }

    /// The top-level package or module.
    pub fn package(&self) -> &'a str {
        self.path.split(['/', '\\', '.']).next().unwrap_or_default()
    }
}

fn holds_standard_library(parent: &str, folder: &str) -> bool {
    let versioned = |stem| {
        let version = folder.strip_prefix(stem);
        version.is_some_and(|version: &str| version.starts_with(|c: char| c.is_ascii_digit()))
    };
    match parent {
        "lib" | "lib64" => versioned("python") || versioned("pypy"),
        "lib-python" => true,
        // Windows has `Lib` directly below the installation, whatever that is called.
        _ => folder == "Lib" || folder == "lib_pypy" || (folder == "lib" && is_windows_python(parent)),
    }
}

fn is_windows_python(folder: &str) -> bool {
    let folder = folder.to_ascii_lowercase();
    let version = ["python", "anaconda", "miniconda"].iter().find_map(|stem| folder.strip_prefix(stem));
    version.is_some_and(|version| version.starts_with(['2', '3']))
}

pub fn is_own(frame: &Frame) -> bool {
    !frame.hidden && Library::of(frame).is_none()
}

/// The place of the deepest frame in the user's own code: in the final exception if it has one,
/// else in what led to it. Failing that, the frame that raised.
pub fn own_frame(document: &Document) -> Option<Frame> {
    own_place(document).map(|(place, _)| place)
}

/// [`own_frame`], with the first line of its statement.
pub fn own_statement(document: &Document) -> Option<Frame> {
    let (place, excerpt) = own_place(document)?;
    let line = excerpt.source.as_deref().and_then(|source| source.lines().next());
    Some(Frame { excerpt: line.map(|line| Excerpt::of(line.trim())).unwrap_or_default(), ..place })
}

fn own_place(document: &Document) -> Option<(Frame, &Excerpt)> {
    let root = document.root();
    let place = |file: &str, line, function| Frame { file: file.to_owned(), line, function, ..Frame::default() };
    if let Some((syntax, file)) = root.syntax.as_ref().and_then(|syntax| Some((syntax, syntax.file.as_ref()?))) {
        return Some((place(file, syntax.line, None), &syntax.excerpt));
    }
    let tree = Tree::new(document);
    let frames = || tree.nodes.iter().flat_map(|node| node.exception.frames.iter().rev());
    let frame = frames().find(|frame| is_own(frame)).or_else(|| frames().next())?;
    Some((place(&frame.file, frame.line, frame.function.clone()), &frame.excerpt))
}

/// Whether the stack ran out, so that its last frames are wherever that happened to be.
pub fn overflowed(exception: &Exception) -> bool {
    exception.message.as_deref().is_some_and(|message| message.starts_with("maximum recursion depth"))
}

/// The file's name; for `__init__.py`, with the package that gives it meaning.
pub fn file_name(file: &str) -> &str {
    let start = |path: &str| memchr::memrchr2(b'/', b'\\', path.as_bytes()).map_or(0, |at| at + 1);
    let at = start(file);
    match &file[at..] {
        "__init__.py" if at > 0 => &file[start(&file[..at - 1])..],
        name => name,
    }
}

/// The `orders` of `orders/views.py`, or the `orders/api` of `orders/api/views.py`: the folders that give a
/// common module its meaning. Other folders may be wherever the project was deployed.
pub fn package(file: &str) -> Option<String> {
    static COMMON: LazyLock<BTreeSet<&str>> = LazyLock::new(|| MODULE_OF_EACH_APP.split(' ').collect());
    file_name(file).strip_suffix(".py").filter(|module| COMMON.contains(module))?;
    let mut folders = Vec::new();
    for folder in file.rsplit(SEPARATORS).skip(1).take_while(|folder| is_package(folder)) {
        folders.insert(0, folder);
        let is_version = folder.strip_prefix('v').is_some_and(|number| number.parse::<u8>().is_ok());
        if !is_version && !COMMON.contains(folder) {
            break;
        }
    }
    (!folders.is_empty()).then(|| folders.join("/"))
}

/// Whether a folder's name can be imported, and is not a release's number, hash or date.
fn is_package(folder: &str) -> bool {
    let is_name = folder.starts_with(|c: char| !c.is_ascii_digit()) && !folder.starts_with("tmp");
    let is_hash = folder.len() >= 7 && folder.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_name
        && !is_hash
        && folder.chars().all(|c| c.is_alphanumeric() || c == '_')
        && folder.matches(|c: char| c.is_ascii_digit()).count() < 3
        && !DEPLOYED_INTO.split(' ').any(|root| root == folder)
}

/// A name for the frame's file that depends on neither the machine nor the Python version.
pub fn portable(frame: &Frame) -> String {
    match Library::of(frame) {
        Some(library) if frame.file.starts_with('<') => format!("{}.py", library.path.replace('.', "/")),
        Some(library) => with_slashes(library.path),
        None => portable_user_file(&frame.file),
    }
}

pub fn portable_user_file(file: &str) -> String {
    // Prompts number their inputs, and notebooks name a temporary file after each cell.
    static KERNEL: LazyLock<Finder> = LazyLock::new(|| Finder::new("ipykernel_"));
    let inputs = ["<stdin", "<python-input-", "<ipython-input-", "Cell In", "Input In"];
    if inputs.iter().any(|start| file.starts_with(start)) || KERNEL.find(file.as_bytes()).is_some() {
        return "<stdin>".to_owned();
    }
    with_slashes(file_name(file))
}

fn with_slashes(path: &str) -> String {
    if path.as_bytes().contains(&b'\\') { path.replace('\\', "/") } else { path.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn installed_and_standard_code_is_told_from_the_users() {
        for (file, package) in [
            ("/v/lib/python3.12/site-packages/pandas/core/frame.py", Some("pandas")),
            ("/usr/lib/python3/dist-packages/six.py", Some("six")),
            ("/usr/lib64/python2.7/json/decoder.py", Some("json")),
            ("/usr/lib/pypy3.9/queue.py", Some("queue")),
            ("/lib/python314.zip/json/decoder.py", Some("json")),
            (r"C:\Program Files\Python311\Lib\_strptime.py", Some("_strptime")),
            (r"C:\Python27\lib\socket.py", Some("socket")),
            ("<frozen importlib._bootstrap>", Some("importlib")),
            ("/srv/app/lib/util.py", None),
            ("/home/ada/python3-course/app.py", None),
            ("<string>", None),
        ] {
            assert_eq!(Library::at(file).map(|library| library.package()), package, "{file}");
        }
    }
}
