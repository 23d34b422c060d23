"""Logs 1,000 errors of 11 frames to stderr."""

import logging


def descend(depth: int, key: str) -> int:
    if depth == 0:
        return {"price": 1}[key]
    return forward(depth - 1, key) + 1


def forward(depth: int, key: str) -> int:
    return descend(depth - 1, key) * 2


def serve(key: str) -> int:
    return descend(8, key)


logging.getLogger().addHandler(logging.StreamHandler())
for number in range(1000):
    try:
        serve(f"item{number}")
    except KeyError:
        logging.exception("request %d failed", number)
