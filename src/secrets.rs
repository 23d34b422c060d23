//! Recognises text that may hold a secret.

/// Python would not have shown this line, so it must not be the one that puts a password in a log.
pub fn may_hold_secret(line: &str) -> bool {
    const HINTS: [&str; 10] =
        ["pass", "pwd", "secret", "token", "key", "auth", "bearer", "credential", "cookie", "://"];
    let line = line.to_ascii_lowercase();
    line.contains(['"', '\'']) && HINTS.iter().any(|hint| line.contains(hint))
}
