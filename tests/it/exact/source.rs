//! Source that is not the code that ran.

use crate::common::*;

const CART: &str = "def total(items):\n    return items[5]\n";
const CHANGED: &str = "the file has changed";

/// A program that imports `cart`, does `meanwhile`, and then fails in it.
fn program(meanwhile: &str) -> String {
    let start = "import os, sys\nsys.dont_write_bytecode = True\n";
    let write = "def write(text, name='cart.py'):\n    with open(name, 'w') as file:\n        file.write(text)\n";
    format!("{start}{write}write({CART:?})\nimport cart\n{meanwhile}\ncart.total([])\n")
}

#[test]
fn an_edited_line_is_shown_only_in_pythons_own_text() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", program(r"write('def total(items):\n    return items[%d]\n' % 6)"));
    for python in pythons((2, 7)) {
        let (stock, document) = (sandbox.stock(python), sandbox.hooked(python, "--style json").err);
        assert_has(&stock.err, &["items[6]"]);
        assert_eq!(sandbox.hooked(python, "--style python"), stock);
        assert_eq!(sandbox.tbfmt("--style python", &document).out, stock.err);
        assert_eq!(json_lines(&document)[0]["exceptions"][0]["frames"][1].get("source"), None);
        for style in ["pretty", "markdown", "html"] {
            let shown = sandbox.tbfmt(&format!("--style {style}"), &document).out;
            assert_has(&shown, &[CHANGED, "cart.total"]);
            assert_lacks(&shown, &["items["]);
        }
    }
}

#[test]
fn a_change_is_found_whatever_the_times_say() {
    for meanwhile in [
        // Windows keeps no time of the last change that cannot be set.
        r"write('import math\nRATE = %d\n' % 2); os.name == 'nt' or os.utime('cart.py', (1, 1))",
        r"write('import math\nRATE = %d\n' % 2, 'new.py'); os.utime('new.py', (4e9, 4e9)); os.replace('new.py', 'cart.py')",
        r"write('def broken(:\nRATE = %d\n' % 2)",
        r"write('short = 1\n')",
        r"write('')",
        r"os.remove('cart.py')",
        r"write('def total(items):\n    return items\n')",
    ] {
        let shown = Sandbox::new().file("app.py", program(meanwhile)).hooked(newest(), "").err;
        assert_has(&shown, &[CHANGED]);
        assert_lacks(&shown, &["RATE = 2"]);
    }
}

#[cfg(unix)]
#[test]
fn a_link_that_is_switched_to_an_older_release_is_a_change() {
    let sandbox = Sandbox::new();
    sandbox.file("1/cart.py", "import math\nRATE = 2\n").file("2/cart.py", CART).file(
        "app.py",
        "import os, sys\nos.symlink('2', 'now')\nsys.path.append(os.path.abspath('now'))\nimport cart\n\
         os.remove('now')\nos.symlink('1', 'now')\ncart.total([])\n",
    );
    // Both releases are then older than the program.
    std::thread::sleep(std::time::Duration::from_millis(200));
    let shown = sandbox.hooked(newest(), "").err;
    assert_has(&shown, &[CHANGED]);
    assert_lacks(&shown, &["RATE"]);
}

#[test]
fn a_file_that_was_touched_or_edited_elsewhere_keeps_its_source_and_warns_of_nothing() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", program(&format!(r"write({CART:?} + 'other = 1 is 1, \'\\d\'\n')")));
    for python in pythons((2, 7)) {
        let shown = sandbox.hooked(python, "").err;
        assert_has(&shown, &["return items[5]"]);
        assert_lacks(&shown, &[CHANGED, "Warning"]);
    }
}

#[test]
fn bytecode_without_columns_is_no_change() {
    for python in cpythons((3, 11)) {
        let sandbox = Sandbox::new();
        let mut first = sandbox.file("cart.py", CART).command(&python.path);
        assert_eq!(finish(first.args(["-X", "no_debug_ranges", "-c", "import cart"]), b"").status, 0);
        sandbox.file("app.py", "import cart, os\nos.utime('cart.py')\ncart.total([])\n");
        assert_has(&sandbox.hooked(python, "").err, &["return items[5]\nIndexError"]);
    }
}

#[test]
fn a_running_server_sees_each_edit_and_each_reload() {
    let run = Sandbox::new().with_package(
        newest(),
        &program(
            "import importlib, tbfmt
def show():
    try:
        cart.total([])
    except IndexError as error:
        text = tbfmt.format(error, style='pretty', color='never')
        print('changed' if 'has changed' in text else text.split('return ')[1][:8])
show()
write('def total(items):\\n    return items[-7]\\n')
show()
importlib.reload(cart)
show()",
        ),
    );
    assert_eq!(run.out, "items[5]\nchanged\nitems[-7\n", "{}", run.err);
}

#[test]
fn code_that_was_compiled_in_another_way_is_doubted_only_once_its_line_differs() {
    let rewritten = "import ast
tree = ast.parse(open('cart.py').read())
function = tree.body[0]
function.body.insert(0, ast.copy_location(ast.Expr(ast.Name('print', ast.Load())), function))
function.body[1].value = ast.copy_location(ast.Call(ast.Name('abs', ast.Load()), [function.body[1].value], []), function.body[1])
exec(compile(ast.fix_missing_locations(tree), cart.__file__, 'exec'), vars(cart))";
    let optimised = r#"write('def total(items):\n    return items[5]\n    assert items\ndef f(): "doc"\n')
exec(compile(open('cart.py').read().replace('(items)', '(items, more=1)'), 'cart.py', 'exec', optimize=2), vars(cart))"#;
    let renamed = "cart.total.__code__ = cart.total.__code__.replace(co_name='task')";
    for compiled in [rewritten, optimised, renamed] {
        for (above, below, is_shown) in [("", "", true), ("", r"def broken(:\n", true), (r"import math\n", "", false)] {
            let source = program(&format!("{compiled}\nwrite('{above}' + open('cart.py').read() + '{below}')"));
            let shown = Sandbox::new().file("app.py", source).hooked(newest(), "").err;
            assert_eq!((shown.contains("return items[5]"), shown.contains(CHANGED)), (is_shown, !is_shown), "{shown}");
        }
    }
}

#[test]
fn a_script_that_grew_keeps_its_line() {
    let source = "with open(__file__, 'a') as file:\n    file.write('more = 1\\n')\nnot_there\n";
    for python in pythons((2, 7)) {
        assert_has(&Sandbox::new().file("app.py", source).hooked(python, "").err, &["3  not_there"]);
    }
}

#[test]
fn a_lazy_import_that_failed_keeps_its_line() {
    for python in pythons((3, 15)) {
        let shown = Sandbox::new().file("app.py", "lazy import absent\nabsent.x\n").hooked(python, "").err;
        assert_has(&shown, &["❯  1  lazy import absent"]);
    }
}

#[test]
fn a_line_of_another_file_is_shown_only_in_pythons_own_text() {
    let sandbox = Sandbox::new();
    sandbox.file("rule.py", "import sys\nUNRELATED = 1\n");
    // The runner's own loader answers for the first name, and `sys.path` has a namesake of the second.
    for name in ["stored/discount.rule", "/gone/rule.py", "rule.py"] {
        let source =
            format!("import sys\nUNRELATED = 0\n\n\n\nexec(compile('rate = 0\\n5 // rate', '{name}', 'exec'))\n");
        sandbox.file("app.py", source);
        for python in pythons((2, 7)) {
            let document = sandbox.hooked(python, "--style json").err;
            assert_eq!(sandbox.tbfmt("--style python", &document).out, sandbox.stock(python).err, "{name}");
            let shown = sandbox.tbfmt("", &document).out;
            assert_has(&shown, &[name, "exec(compile("]);
            assert_lacks(&shown, &["UNRELATED"]);
        }
    }
}

#[test]
fn a_frame_that_stands_in_for_a_templates_or_a_workers_keeps_its_line() {
    for name in ["page.html", "cart.py"] {
        let source = format!(
            "import os\ncode = compile('\\nraise __maker', os.path.abspath('{name}'), 'exec')\n\
             exec(code.replace(co_name='total'), {{'__maker': KeyError()}})\n"
        );
        let sandbox = Sandbox::new();
        assert_has(&sandbox.file(name, CART).file("app.py", source).hooked(newest(), "").err, &["return items[5]"]);
    }
}

#[test]
fn source_in_a_zip_file_is_found() {
    let zipped = format!(
        "import sys, zipfile\nwith zipfile.ZipFile('shop.zip', 'w') as file:\n    file.writestr('cart.py', {CART:?})\n\
         sys.path.append('shop.zip')\nimport cart\ncart.total([])\n"
    );
    let sandbox = Sandbox::new();
    for python in pythons((2, 7)) {
        assert_has(&sandbox.file("app.py", &zipped).hooked(python, "").err, &["return items[5]"]);
    }
}

#[test]
fn a_script_is_known_for_its_own_file_after_python_has_forgotten_it() {
    let source =
        "import os\nchecks = [lambda: 1 // 0]\nos.remove(__file__) if 'GONE' in os.environ else checks[0]()\n[][0]\n";
    for python in pythons((3, 6)) {
        let mut sandbox = Sandbox::new();
        assert_has(&sandbox.file("app.py", source).hooked(python, "").err, &["❯  2  checks = [lambda"]);
        assert_has(&sandbox.set("GONE", "1").hooked(python, "").err, &[CHANGED]);
    }
}

#[test]
fn a_file_that_is_run_with_exec_keeps_its_source() {
    let sandbox = Sandbox::new();
    sandbox.file("settings.py", "checks = [lambda: 1 // 0]\nclass Site:\n    port: int = checks[0]()\n");
    // The file is then older than the program.
    std::thread::sleep(std::time::Duration::from_millis(200));
    for meanwhile in ["", "os.utime('settings.py')"] {
        let source = format!(
            "from __future__ import annotations\nimport os\n{meanwhile}\n\
             exec(compile(open('settings.py').read(), os.path.abspath('settings.py'), 'exec'), {{}})\n"
        );
        let shown = sandbox.file("app.py", source).hooked(newest(), "").err;
        assert_has(&shown, &["3  port: int = checks[0]()", "❯  1  checks = [lambda"]);
    }
}

#[test]
fn a_check_that_was_added_to_a_signature_or_a_bare_assert_keeps_its_line() {
    let cart = "def total(items):\n    assert False\n";
    let rewriting = |change: &str| {
        format!(
            "import ast\nwrite({cart:?})\ntree = ast.parse({cart:?})\nbody = tree.body[0].body\n{change}\n\
             exec(compile(tree, cart.__file__, 'exec'), vars(cart))"
        )
    };
    let checked = rewriting("body[:0] = ast.parse('check_types(items)').body");
    let loaded =
        rewriting("cart.__loader__ = type('Checking', (), {})()\nbody[:] = ast.parse('\\nexplain(False)').body");
    for (compiled, line) in [(checked, "❯  1  def total(items):"), (loaded, "❯  2      assert False")] {
        for (above, is_shown) in [("", true), (r"import math\n\n", false)] {
            let source = program(&format!("{compiled}\nwrite('{above}' + {cart:?})"));
            let shown = Sandbox::new().file("app.py", source).hooked(newest(), "").err;
            assert_eq!((shown.contains(line), shown.contains(CHANGED)), (is_shown, !is_shown), "{shown}");
        }
    }
}

#[test]
fn a_docstring_that_took_the_failing_lines_place_is_a_change() {
    let source = program(r#"write('def total(items):\n    "Sum."\n    return items[5]\n')"#);
    assert_has(&Sandbox::new().file("app.py", source).hooked(newest(), "").err, &[CHANGED]);
}
