"""Writes the log behind docs/summary.png: a quiet morning, then a bad deploy at 09:40."""

import random

DEPLOY, END = 6000, 10200
DJANGO = '  File "/srv/env/lib/python3.12/site-packages/django/core/handlers/base.py", line 197, in _get_response\n    response = wrapped_callback(request)\n'


def traceback(file: str, line: int, function: str, statement: str, error: str) -> str:
    frame = f'  File "/srv/shop/{file}", line {line}, in {function}\n    {statement}\n'
    return f"Traceback (most recent call last):\n{DJANGO}{frame}{error}\n"


def errors(second: int, rng: random.Random) -> list[str]:
    found = []
    if second > DEPLOY and rng.random() < 0.45 * 0.9992 ** (second - DEPLOY) * min(1, (second - DEPLOY) / 400):
        module = rng.choices(["redis", "yaml"], [11, 1])[0]
        statement, error = "return importlib.import_module(name)", f"ModuleNotFoundError: No module named '{module}'"
        found.append(traceback("jobs/load.py", 12, "find_plugin", statement, error))
    if rng.random() < (0.07 if DEPLOY + 300 < second < DEPLOY + 2400 else 0.02):
        error = f"TimeoutError: order {rng.randrange(9999)} got no answer in 30s"
        found.append(traceback("payments/gateway.py", 88, "charge", "reply = self.wait(order, timeout=30)", error))
    if rng.random() < 0.008:
        found.append(traceback("orders/views.py", 41, "post", 'coupon = form["coupon"]', "KeyError: 'coupon'"))
    return found


rng = random.Random(1)
for second in range(END):
    for text in errors(second, rng):
        print(
            f"2026-03-01 {8 + second // 3600:02}:{second // 60 % 60:02}:{second % 60:02},000 ERROR request failed\n{text}",
            end="",
        )
