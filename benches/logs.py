"""Seeded service logs. Errors come from a fixed set of call paths, and their messages hold ids."""

from __future__ import annotations

import json
import random
from collections.abc import Callable
from pathlib import Path

KINDS = 200
WORDS = "order user cart invoice session token price stock route shard batch queue".split()
TYPES = ["KeyError", "ValueError", "TimeoutError", "shop.errors.PaymentDeclined"]
CAUSE = "\nThe above exception was the direct cause of the following exception:\n\n"

#: From a record's time, its first line and its traceback to what the log holds.
Wrapping = Callable[[str, str, str], str]


def plain(time: str, line: str, traceback: str) -> str:
    return f"{time} {line}\n{traceback}"


def prefixed(time: str, line: str, traceback: str) -> str:
    return "".join("web-1  | " + text for text in plain(time, line, traceback).splitlines(True))


def json_lines(time: str, line: str, traceback: str) -> str:
    return json.dumps({"time": time, "message": line} | ({"exc_info": traceback} if traceback else {})) + "\n"


def stack(rng: random.Random) -> str:
    text = "Traceback (most recent call last):\n"
    for _ in range(rng.randint(3, 18)):
        a, b, c = rng.sample(WORDS, 3)
        root = rng.choice(["/srv/shop", "/usr/lib/python3.12/site-packages/webkit"])
        call = f'self.{b}.load_{c}({a}_id, retries={rng.randint(1, 9)}, mode="{c}")'
        text += f'  File "{root}/{a}/{b}.py", line {rng.randint(1, 900)}, in get_{c}\n'
        text += f"    {a} = {call}\n    {' ' * (len(a) + 3)}{'^' * len(call)}\n"
    return text


def template(rng: random.Random, kind: int) -> str:
    last = f'  File "/srv/shop/handlers.py", line {kind + 1}, in handle_{kind}\n    raise error\n'
    text = stack(rng) + last + rng.choice(TYPES) + ": request {id} failed\n"
    return stack(rng) + "OSError: [Errno 32] Broken pipe\n" + CAUSE + text if kind % 4 == 0 else text


def write(path: Path, megabytes: float, error_rate: float, wrapping: Wrapping, unique: bool = False) -> int:
    """Returns the number of tracebacks. With `unique`, no stack occurs twice."""
    rng = random.Random(1)
    templates = [template(rng, kind) for kind in range(KINDS)]
    written = record = errors = 0
    with path.open("w") as file:
        while written < megabytes * 1e6:
            record += 1
            seconds, milliseconds = divmod(record, 1000)
            time = f"2026-03-01 {seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02},{milliseconds:03}"
            line, traceback = f"INFO shop.api GET /v1/{WORDS[record % 12]}/{record} status=200 took={record % 97}ms", ""
            if rng.random() < error_rate:
                chosen = template(rng, record) if unique else rng.choice(templates)
                line, traceback = "ERROR shop.api unhandled error", chosen.replace("{id}", str(record))
                errors += 1
            written += file.write(wrapping(time, line, traceback))
    return errors


def dump(threads: int) -> str:
    """faulthandler's dump of a crash, with the other threads at a hundred different places."""
    idle = '  File "/usr/lib/python3.12/threading.py", line 355 in wait\n  File "/srv/shop/jobs.py", line %d in poll\n'
    start = '  File "/usr/lib/python3.12/threading.py", line 1030 in _bootstrap\n\n'
    stacks = [
        f"Thread 0x{at + 1:016x} (most recent call first):\n{idle % (at % 100 + 1)}{start}" for at in range(threads)
    ]
    current = f'Current thread 0x{0:016x} (most recent call first):\n  File "/srv/shop/images.py", line 84 in scale\n'
    return "Fatal Python error: Segmentation fault\n\n" + "".join(stacks) + current
