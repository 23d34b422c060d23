#!/usr/bin/env python3
"""Draw docs/sample.svg from tbfmt's real output. Usage, on Python 3.11 or later: scripts/picture.py TBFMT"""

import html
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COLUMNS, CELL, ROW, PAD = 88, 8.45, 19, 16


def span(codes: str, text: str) -> str:
    colour = re.match(r"38;2;(\d+);(\d+);(\d+)", codes)
    effects = codes[colour.end() if colour else 0 :].split(";")
    style = ' fill="rgb({},{},{})"'.format(*colour.groups()) if colour else ""
    style += ' font-weight="bold"' * ("1" in effects) + ' font-style="italic"' * ("3" in effects)
    return f"<tspan{style}>{text}</tspan>"


def main(binary: str) -> None:
    options = ["--color", "always", "--theme", "dark", "--width", str(COLUMNS), "--locals"]
    folder = ROOT / "fixtures/bugs"
    command = [binary, "run", *options, "--", sys.executable, str(folder / "checkout.py")]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8").stderr
    lines = ["$ tbfmt run --locals checkout.py", *printed.replace(f"{folder}/", "").splitlines()]
    rows = []
    for number, line in enumerate(lines, 1):
        spans = re.sub(r"\x1b\[([\d;]+)m(.*?)\x1b\[0m", lambda m: span(m[1], m[2]), html.escape(line, quote=False))
        rows.append(f'<text x="{PAD}" y="{PAD + number * ROW - 5}" xml:space="preserve">{spans}</text>')
    size = f'width="{round(COLUMNS * CELL) + 2 * PAD}" height="{len(lines) * ROW + 2 * PAD}"'
    font = 'font-family="ui-monospace,Menlo,Consolas,\'DejaVu Sans Mono\',monospace" font-size="14"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} fill="#d8dee6">'
    background = '<rect width="100%" height="100%" rx="8" fill="#171b22"/>'
    (ROOT / "docs/sample.svg").write_text("\n".join([start, background, *rows, "</svg>\n"]), encoding="utf-8")


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()))
