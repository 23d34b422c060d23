"""Clues, values and secrets with real libraries, from the installed wheel."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def printed(folder, source, flags=("--locals",)):
    (folder / "app.py").write_text(source)
    command = [sys.executable, "-m", "tbfmt", *flags, "app.py"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stderr


def test_bugs_with_libraries_get_their_clues(tmp_path):
    files = [ROOT / "python/tbfmt/_rules/clues.txt", ROOT / "fixtures/bugs/libraries.txt"]
    command = [sys.executable, ROOT / "tests/it/values/bugs.py", "--packages", "--states", *files]
    told = re.fullmatch(r"told (\d+) of \1\n", output := subprocess.check_output(command, cwd=tmp_path, text=True))
    assert told and int(told[1]) > 30, output


def test_a_series_shows_its_name_and_first_values(tmp_path):
    text = printed(
        tmp_path,
        """
import pandas
def fit(days, row, words):
    raise ValueError("no fit")
users = pandas.DataFrame({"day": range(12), "login": "ada", "password": "retto"[::-1] * 2})
fit(users["day"], users.iloc[0], users["password"])
""",
    )
    assert "days = Series([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, ... 2 more], name='day', shape=(12,), dtype=int64)" in text
    assert "'login': 'ada', 'password': <redacted>}, name=0" in text
    assert "words = Series(<redacted>, name='password'" in text
    assert "otter" not in text


def test_fields_that_a_class_keeps_out_of_its_repr_are_masked(tmp_path):
    text = printed(
        tmp_path,
        """
import attrs, pydantic.dataclasses
from pydantic import v1
class Wallet(v1.BaseModel):
    owner: str
    seed: str = v1.Field(repr=False)
@attrs.define
class Door:
    number: int
    phrase: str = attrs.field(repr=lambda value: "***")
@pydantic.dataclasses.dataclass
class Safe:
    code: str = pydantic.Field(repr=False)
def enter(wallet, door, safe):
    raise RuntimeError("shut")
enter(Wallet(owner="ada", seed="retto"[::-1] * 2), Door(7, "taots"[::-1] * 2), Safe("noreh"[::-1] * 2))
""",
    )
    assert "wallet = Wallet(owner='ada', seed=<redacted>)" in text
    assert "door = Door(number=7, phrase=<redacted>)" in text
    assert "safe = Safe(code=<redacted>)" in text


def test_a_database_error_ends_without_its_flags_or_a_blamed_parameter(tmp_path):
    source = """
from sqlalchemy import create_engine, text
def add(db, email, nickname):
    db.execute(text("insert into member values (:e, :n)"), {"e": email, "n": nickname})
with create_engine("sqlite://").begin() as db:
    db.execute(text("create table member(email unique, nickname)"))
    add(db, "ann", None)
    add(db, "ann", None)
"""
    assert printed(tmp_path, source, ()).splitlines()[-1].startswith("(Background on this error at: ")


def test_a_django_templates_debug_record_is_left_out(tmp_path):
    source = """
from django.template import Context, Engine
Engine(debug=True).from_string("{{ order.total }}").render(Context({"order": {"total": lambda: 1 / 0}}))
"""
    assert printed(tmp_path, source, ()).splitlines()[-1] == "ZeroDivisionError: division by zero"


def test_arrays_tables_and_models_are_described(tmp_path):
    text = printed(
        tmp_path,
        """
import attrs, numpy, pandas, pydantic
class Login(pydantic.BaseModel):
    user: str
    word: pydantic.SecretStr
@attrs.define
class Point:
    x: int
def fit(samples, sales, login, point):
    total, copy = samples.sum(), "as " + login.word.get_secret_value()
    raise ValueError("no fit")
fit(numpy.ones((70, 5), "int32"), pandas.DataFrame({"day": [1, 2]}), Login(user="ada", word="retto"[::-1] * 2), Point(1))
""",
    )
    assert "samples = ndarray(shape=(70, 5), dtype=int32)" in text
    assert "total = int64(350)" in text
    assert "sales = DataFrame(rows=2, columns=['day'])" in text
    assert "login = Login(user='ada', word=<SecretStr object>)" in text
    assert "point = Point(x=1)" in text
    assert "otter" not in text


def test_djangos_sensitive_variables_are_masked(tmp_path):
    text = printed(
        tmp_path,
        """
import asyncio, tbfmt
from django.views.decorators.debug import sensitive_variables
def charge(card, line, amount):
    raise ValueError("declined")
@sensitive_variables("card")
def pay(card, amount):
    charge(card, "card " + card, amount)
@sensitive_variables("card")
async def pay_later(card, amount):
    raise ValueError("declined")
@sensitive_variables()
def caught(card):
    try:
        card.missing
    except AttributeError as error:
        return tbfmt.format(error, locals=True)
try:
    pay("retto"[::-1] * 2, 35 * 35)
except ValueError:
    try:
        asyncio.run(pay_later("taots"[::-1] * 2, 36 * 36))
    except ValueError:
        raise OSError(caught("noreh"[::-1] * 2))
""",
    )
    assert "amount = 1225" in text and "amount = 1296" in text and "line = 'card <redacted>'" in text
    assert "otter" not in text and "stoat" not in text and "heron" not in text
