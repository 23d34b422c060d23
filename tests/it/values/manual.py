"""Keeps the manual and the code in step with the table of rules.

Usage: manual.py [--write]

Prints what is out of step, and then how many rules and states there are. `--write` renews the list in docs/clues.md.
"""

import ast
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
TABLE = (ROOT / "python/tbfmt/_rules/clues.txt").read_text(encoding="utf-8")
PAGE = ROOT / "docs/clues.md"
START, END = "<!-- The list below is made from the table of rules. -->\n", "<!-- The list ends here. -->\n"


def code(text: str) -> str:
    text = text.replace("|", "\\|")
    return f"`` {text} ``" if "`" in text else f"`{text}`"


def listing() -> str:
    lines = []
    for heading, entry in re.findall(r"(?ms)^# ([^\n]*)$|^== (.*?)(?=^== |^# |\Z)", TABLE):
        if heading:
            lines += ["", f"### {heading}", "", "| Rule | What it checks | Example |", "|---|---|---|"]
        else:
            about, whys = re.findall(r"(?m)^about: (.*)$", entry), re.findall(r"(?m)^why: (.*)$", entry)
            lines.append(f"| {entry.split()[0]} | {about[0]} | {'<br>'.join(map(code, whys))} |")
    return "\n".join(lines) + "\n\n"


def strings(node: ast.expr) -> set[str]:
    if isinstance(node, ast.IfExp):
        return strings(node.body) | strings(node.orelse)
    return {node.value} if isinstance(node, ast.Constant) and isinstance(node.value, str) else set()


def states_in_code() -> set[str]:
    """What is passed as `state=`, or assigned to a variable `state`."""
    found = set()
    for path in (ROOT / "python/tbfmt/_capture/clues").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_assigned = isinstance(node, ast.Assign) and getattr(node.targets[0], "id", None) == "state"
            if is_assigned or (isinstance(node, ast.keyword) and node.arg == "state"):
                found |= strings(node.value)
    return found


def main() -> None:
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(START)
    listed, _, after = rest.partition(END)
    if "--write" in sys.argv:
        PAGE.write_text(before + START + listing() + END + after, encoding="utf-8")
    elif listed != listing():
        print("docs/clues.md is out of date: run tests/it/values/manual.py --write")
    for entry in TABLE.split("\n== ")[1:]:
        for field in ("looks at: ", "evidence: ", "about: ", "program:", "why: "):
            if "\n" + field not in entry:
                print(f"{entry.split()[0]} lacks `{field}`")
    used = states_in_code()
    for state in sorted(used - set(re.findall(r"(?m)^says (\w+):", TABLE))):
        print(f"the state {state} has no wording")
    print(TABLE.count("\n== "), "rules,", len(used), "states")


main()
