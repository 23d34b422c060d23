"""Compares tbfmt's source and carets with this Python's own, at every instruction of some modules.

Usage: python carets.py TBFMT MODULE...    (CPython 3.11 or later, with tbfmt importable)
"""

import ctypes
import dis
import importlib.util
import io
import json
import os
import subprocess
import sys
import traceback
import types

from tbfmt._capture.document import Capture, Wanted

api = ctypes.pythonapi
api.PyThreadState_Get.restype = ctypes.c_void_p
api.PyFrame_New.restype = ctypes.py_object
api.PyFrame_New.argtypes = [ctypes.c_void_p, ctypes.py_object, ctypes.py_object, ctypes.c_void_p]


def errors(code):
    """An error at each distinct position in `code` and the code inside it."""
    frame = api.PyFrame_New(api.PyThreadState_Get(), code, {}, None)
    # A constant cannot fail, and the compiler may have folded an operator into it.
    positions = {step.positions: step.offset for step in dis.get_instructions(code)}
    constants = {step.positions for step in dis.get_instructions(code) if step.opname.endswith("_CONST")}
    for position, offset in positions.items():
        if position not in constants and position[0] and position[1] - position[0] < 60:
            yield KeyError().with_traceback(types.TracebackType(None, frame, offset, position[0]))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from errors(constant)


def document(error):
    # The frames never ran, so a clue must not look into them.
    return Capture(error, error.__traceback__, Wanted(clues=False), "interpreter").document


def by_interpreter(error):
    sys.stderr = io.StringIO()
    try:
        sys.__excepthook__(KeyError, error, error.__traceback__)
        return sys.stderr.getvalue()
    finally:
        sys.stderr = sys.__stderr__


def main(binary, *modules):
    paths = [name if os.path.isfile(name) else importlib.util.find_spec(name).origin for name in modules]
    cases = [error for path in paths for error in errors(compile(open(path, "rb").read(), path, "exec"))]
    documents = "".join(json.dumps(document(error)) + "\n" for error in cases)
    printers = {"traceback": lambda error: "".join(traceback.format_exception(error))}
    if sys.version_info < (3, 13):
        printers["interpreter"] = by_interpreter
    differing = 0
    for printer, expected in printers.items():
        command = [binary, "--style", "python", "--printer", printer]
        output = subprocess.run(command, input=documents, capture_output=True, encoding="utf-8", check=True).stdout
        texts = output.split("\nKeyError\n")[:-1]
        assert len(texts) == len(cases) > 0
        for error, text in zip(cases, texts, strict=True):
            if expected(error) != text + "\nKeyError\n":
                differing += 1
                print("%s:\n%stbfmt:\n%s\n" % (printer, expected(error), text))
    print("%d of %d differ" % (differing, len(cases) * len(printers)))
    return differing > 0


sys.exit(main(*sys.argv[1:]))
