"""Logs 1,000 errors of 11 frames to stderr; with `--formatter`, through `tbfmt.Formatter`."""

import logging
import sys


def descend(depth: int, key: str) -> int:
    if depth == 0:
        return {"price": 1}[key]
    return forward(depth - 1, key) + 1


def forward(depth: int, key: str) -> int:
    return descend(depth - 1, key) * 2


def serve(key: str) -> int:
    return descend(8, key)


handler = logging.StreamHandler()
if "--formatter" in sys.argv:
    import tbfmt

    handler.setFormatter(tbfmt.Formatter())
logging.getLogger().addHandler(handler)
for number in range(1000):
    try:
        serve(f"item{number}")
    except KeyError:
        logging.exception("request %d failed", number)
