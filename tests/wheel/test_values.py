"""Clues, values and secrets with real libraries, from the installed wheel."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def printed(folder, source):
    (folder / "app.py").write_text(source)
    command = [sys.executable, "-m", "tbfmt", "--locals", "app.py"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stderr


def test_bugs_with_libraries_get_their_clues(tmp_path):
    bugs = ROOT / "fixtures/bugs/libraries.txt"
    told = subprocess.check_output([sys.executable, ROOT / "tests/it/values/bugs.py", bugs], cwd=tmp_path, text=True)
    count = sum("\n#> " in bug for bug in bugs.read_text().split("\n=== "))
    assert told == f"told {count} of {count}\n"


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
