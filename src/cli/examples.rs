//! The examples at the end of each command's help.

/// Ends the help of a command that has settings.
macro_rules! with_settings {
    ($examples:literal) => {
        concat!(
            $examples,
            "\n\nEach setting is also a TBFMT_* variable, and a key in tbfmt.toml or [tool.tbfmt].\n\
             Each switch among them has an opposite, such as --no-locals or --chain."
        )
    };
}

pub const FILTER: &str = with_settings!(
    "Examples:
  python app.py 2>&1 | tbfmt            reformat each traceback, and copy the rest
  tail -f app.log | tbfmt --once        show each error in full only the first time
  tbfmt --root . crash.txt              read another machine's traceback against this checkout
  tbfmt run app.py                      run a program, and say why it failed
  tbfmt summary *.log                   count the distinct errors
  tbfmt diff expected.txt actual.txt    compare two tracebacks by meaning"
);

pub const RUN: &str = with_settings!(
    "Examples:
  tbfmt run app.py                      run a script, and say why it failed
  tbfmt run --locals app.py             show the variables too
  tbfmt run -- uvicorn app:app          format the errors that a server logs
  tbfmt run -- -m pytest -x             run a module
  tbfmt run --save crashes job.py       keep a crash, to open later with `tbfmt --locals FILE`"
);

pub const SUMMARY: &str = with_settings!(
    "Examples:
  tbfmt summary --since 2h /var/log/app             the errors of the last two hours
  tbfmt summary --deploy '2026-03-01 09:30' app.log what changed with a deploy
  tbfmt summary --by place pytest.log               one row for each failing line
  tbfmt summary --style json app.log > known.json   store a baseline
  tbfmt summary --baseline known.json new.log       exit with 1 if there is a new error"
);

pub const DIFF: &str = "Examples:
  tbfmt diff expected.txt actual.txt                exit with 1 if the failure changed
  python app.py 2>&1 | tbfmt diff expected.txt -    compare a program's output
  tbfmt diff --update expected.txt actual.txt       accept the new output
  tbfmt diff --match exception old.txt new.txt      compare only types and messages

Only flags change what is compared, so no variable or config file can make a test pass.";

pub const HOOK: &str = "Examples:
  tbfmt hook install                                  switch the hook on for the active environment
  tbfmt hook install --interpreter .venv/bin/python   for another environment
  tbfmt hook status                                   say whether it is on
  tbfmt hook uninstall                                switch it off";

pub const COMPLETIONS: &str = "Examples:
  source <(tbfmt completions bash)
  tbfmt completions fish > ~/.config/fish/completions/tbfmt.fish";

pub const MAN: &str = "Examples:
  tbfmt man | man -l -";
