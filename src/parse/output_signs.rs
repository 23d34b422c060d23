//! Lines that are never more of a message, and lines that show by their shape that they are.

use super::lines;
use crate::sign::{self, Sign, sign};

/// What a program or its host prints next.
const OUTPUT: &[Sign] = &[
    sign("a Python prompt", ">>> 1 + 1", |line| line.starts_with(">>>")),
    sign("a debugger's prompt", "(Pdb) where", |line| line.starts_with("(Pdb)") || line.starts_with("ipdb>")),
    sign("a shell prompt", "$ ls", |line| line.starts_with("$ ")),
    sign("a prompt with a host", "(venv) dev@box:~/shop$ ls", |line| {
        line.split_once(['$', '#', '%'])
            .is_some_and(|(head, _)| head.contains('@') && head.contains(['~', ':']) && head.split(' ').count() <= 3)
    }),
    sign("an IPython prompt", "In [3]: job()", |line| line.starts_with("In [")),
    sign("a PowerShell prompt", "PS C:\\shop> dir", |line| line.starts_with("PS ")),
    sign("a cmd.exe prompt", "(venv) C:\\shop>dir", |line| {
        let own = line.strip_prefix('(').and_then(|rest| rest.split_once(") ")).map_or(line, |(_, own)| own);
        matches!(own.as_bytes(), [b'A'..=b'Z', b':', b'\\', ..])
            && own[2..]
                .split_once('>')
                .is_some_and(|(path, _)| !path.contains([':', '<']) && !path.ends_with([' ', '-']))
    }),
    sign("a code fence", "```", |line| line.starts_with("```")),
    sign("a thread's heading", "Exception in thread Thread-1:", |line| line.starts_with("Exception in ")),
    sign("an ignored exception", "Exception ignored in: <function f>", |line| {
        line.starts_with("Exception ignored ") || line.starts_with("Ignoring exception in ")
    }),
    sign("a logged stack", "Stack (most recent call last):", |line| {
        line.starts_with("Stack (most recent") || line.starts_with("Call stack:")
    }),
    sign("a lost task", "Task exception was never retrieved", |line| line.starts_with("Task exception was never")),
    sign("a failing hook", "Error in sys.excepthook:", |line| {
        line.starts_with("Error in sys.excepthook") || line.starts_with("Original exception was:")
    }),
    sign("a dump of threads", "Fatal Python error: Aborted", super::dump::starts_dump),
    sign("a worker's death", "*** HARAKIRI ON WORKER 1 (pid: 7, try: 1) ***", super::death::is_death),
    sign("a process's heading or end", "Process finished with exit code 1", |line| {
        line.starts_with("Process ") && (line.ends_with(':') || line.contains("exit code"))
    }),
    sign("a warning", "/srv/old.py:12: DeprecationWarning: old call", |line| {
        !line.starts_with(' ') && line.split_once("Warning: ").is_some_and(|(place, _)| place.contains(".py:"))
    }),
    sign("a repeat under --once", "Traceback (seen 2 times, v3:a3): E", |line| line.contains(lines::REPEAT_HEADER)),
    sign("a line of tbfmt's own", "tbfmt: saved the crash to /srv/crashes", |line| line.starts_with("tbfmt: ")),
    sign("a stored document", "{\"tbfmt\":1,", |line| line.starts_with("{\"tbfmt\"")),
    sign("a worker's traceback", "multiprocessing.pool.RemoteTraceback: ", |line| {
        line.trim_end().ends_with("RemoteTraceback:")
    }),
    sign("a group that was never raised", "  | BaseExceptionGroup: stop (1 sub-exception)", |line| {
        line.starts_with("  | ") && lines::ends_group_message(line.trim_end())
    }),
    sign("a syntax error", "  File \"a.py\", line 1", |line| {
        lines::location(line).is_some_and(|location| location.function.is_none())
    }),
    sign("a syntax error in a cell", "  Cell In[4], line 1", |line| {
        line.starts_with("  Cell In") || line.starts_with("  Input In [")
    }),
];

/// What test runners put between reports.
const RULES: &[Sign] = &[
    sign("a rule", "======", |line| ["=====", "-----", "_____", "*****"].iter().any(|rule| line.starts_with(rule))),
    sign("pytest's title for a long name", "_ test_a_long_name _", |line| {
        let name = line.trim_end().trim_matches('_');
        line.starts_with('_')
            && !line.starts_with("_____")
            && name.starts_with(' ')
            && name.ends_with(' ')
            && !name.starts_with(" _ ")
            && line.trim_end().ends_with('_')
    }),
];

/// What libraries add to a message on lines of its own.
const ASIDES: &[Sign] = &[
    sign("SQLAlchemy's statement", "[SQL: SELECT 1]", |line| line.starts_with("[SQL")),
    sign("SQLAlchemy's parameters", "[parameters: (1,)]", |line| line.starts_with("[parameters")),
    sign("SQLAlchemy's link", "(Background on this error at: …)", |line| line.starts_with("(Background")),
    sign("PostgreSQL's details", "DETAIL:  Key (id)=(1) already exists.", |line| {
        ["DETAIL:", "HINT:", "CONTEXT:", "LINE "].iter().any(|start| line.starts_with(start))
    }),
    sign("unittest's diff", "- 'a'", |line| ["- ", "+ ", "? "].iter().any(|start| line.starts_with(start))),
    sign("PyTorch's advice", "For debugging consider passing CUDA_LAUNCH_BLOCKING=1", |line| {
        ["CUDA kernel errors might", "For debugging consider", "Compile with `TORCH_"]
            .iter()
            .any(|start| line.starts_with(start))
    }),
];

pub fn is_output(line: &str) -> bool {
    sign::any(OUTPUT, line)
}

pub fn is_rule(line: &str) -> bool {
    sign::any(RULES, line)
}

pub fn is_aside(line: &str) -> bool {
    sign::any(ASIDES, line)
}

#[test]
fn each_sign_shows_in_its_sample_and_not_in_a_message() {
    let messages = [
        "mail to dev@example.org failed: 100% of tries",
        "  name: field required",
        "__init__ takes _",
        "_ _ _ _",
        "C:\\a.txt -> C:\\b.txt",
    ];
    for signs in [OUTPUT, RULES, ASIDES] {
        sign::check(signs, &messages);
    }
}
