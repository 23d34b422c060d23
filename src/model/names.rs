//! Exception names, which each Python qualifies in its own way.

use std::borrow::Cow;

use super::Exception;

pub const MAIN: &str = "__main__.";
const LOCALS: &str = ".<locals>.";

/// `Timeout` of `shop.Client.Timeout`.
pub fn bare(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// The name without `__main__.` and without the classes and functions that it is nested in.
pub fn portable(name: &str) -> String {
    if name.starts_with(MAIN) {
        return bare(name).to_owned();
    }
    let parts: Vec<&str> = name.split('.').collect();
    let in_module = parts.windows(2).take_while(|pair| !is_capitalised(pair[0]) && pair[1] != "<locals>");
    let mut kept: Vec<&str> = in_module.map(|pair| pair[0]).collect();
    kept.push(bare(name));
    kept.join(".")
}

/// The module of a type whose name does not say it, as in a Sentry event.
pub fn unprinted_module(exception: &Exception) -> Option<&str> {
    let module = exception.class.as_ref().filter(|_| !exception.shown_name().contains('.'))?.module.as_str();
    (!["", "__main__", "builtins", "__builtin__", "exceptions"].contains(&module)).then_some(module)
}

/// [`without_main`] of an exception's name, with its module even if that was not printed.
pub fn qualified(exception: &Exception) -> Cow<'_, str> {
    let name = exception.shown_name();
    unprinted_module(exception).map_or_else(|| without_main(name), |module| format!("{module}.{name}").into())
}

/// The name with its module and outer classes, but without `__main__.` and the function that defines it.
pub fn without_main(name: &str) -> Cow<'_, str> {
    let name = name.strip_prefix(MAIN).unwrap_or(name);
    let Some(((outer, _), (_, inner))) = name.split_once(LOCALS).zip(name.rsplit_once(LOCALS)) else {
        return name.into();
    };
    outer.rsplit_once('.').map_or(inner.into(), |(module, _)| format!("{module}.{inner}").into())
}

pub fn is_capitalised(name: &str) -> bool {
    name.trim_start_matches('_').starts_with(char::is_uppercase)
}

/// Whether Python itself defines this name, so that no printer qualifies it.
pub fn is_builtin(name: &str) -> bool {
    const ERRORS: &str = "Arithmetic Assertion Attribute BlockingIO BrokenPipe Buffer ChildProcess \
        Connection ConnectionAborted ConnectionRefused ConnectionReset EOF Environment FileExists \
        FileNotFound FloatingPoint IO Import Indentation Index Interrupted IsADirectory Key Lookup \
        Memory ModuleNotFound Name NotADirectory NotImplemented OS Overflow Permission ProcessLookup \
        PythonFinalization Recursion Reference Runtime Standard Syntax System Tab Timeout Type \
        UnboundLocal Unicode UnicodeDecode UnicodeEncode UnicodeTranslate Value Windows ZeroDivision";
    const WARNINGS: &str =
        "Bytes Deprecation Encoding Future Import PendingDeprecation Resource Runtime Syntax Unicode User";
    const OTHERS: &str = "BaseException BaseExceptionGroup Exception ExceptionGroup GeneratorExit \
        KeyboardInterrupt StopAsyncIteration StopIteration SystemExit Warning";
    [(ERRORS, "Error"), (WARNINGS, "Warning"), (OTHERS, "")].iter().any(|(stems, suffix)| {
        name.strip_suffix(suffix).is_some_and(|stem| stems.split(' ').any(|known| known == stem))
    })
}

#[cfg(test)]
mod tests {
    use super::portable;

    #[test]
    fn a_portable_name_keeps_its_module_and_loses_its_nesting() {
        assert_eq!(portable("__main__.Client.Timeout"), "Timeout");
        assert_eq!(portable("Client.Timeout"), "Timeout");
        assert_eq!(portable("shop.db.Client.Timeout"), "shop.db.Timeout");
        assert_eq!(portable("shop.load.<locals>.Stop"), "shop.Stop");
        assert_eq!(portable("socket.timeout"), "socket.timeout");
    }
}
