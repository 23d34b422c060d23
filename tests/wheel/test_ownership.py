"""Whose code a frame is, in real frameworks."""

import json
import sys
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]

TBFMT = str(Path(sys.executable).parent / "tbfmt")

DJANGO = """
import django
from django.conf import settings

settings.configure(
    DEBUG={debug},
    ROOT_URLCONF=__name__,
    TEMPLATES=[{{"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": ["pages"]}}],
)
django.setup()
urlpatterns = []
from django.template.loader import render_to_string

render_to_string("page.html", {{"rows": [1]}})
"""


def fingerprints(run, text):
    return [
        json.loads(line)["fingerprint"]
        for line in run(TBFMT, "summary", "--style=json", stdin=text).stdout.splitlines()
    ]


@pytest.mark.parametrize("debug", [True, False])
@pytest.mark.parametrize("tag", ["{% url 'order' 7 %}", "{% no_such_tag %}"])
def test_a_django_template_is_a_frame_of_the_users_and_changes_no_fingerprint(run, tmp_path, debug, tag):
    (tmp_path / "pages").mkdir()
    (tmp_path / "pages/page.html").write_text('{% for row in rows %}\n{% include "row.html" %}\n{% endfor %}\n')
    (tmp_path / "pages/row.html").write_text(f'password: otter\n<td>\n<a href="{tag}?token=otter">\n')
    (tmp_path / "app.py").write_text(DJANGO.format(debug=debug))
    stock = run(sys.executable, "app.py").stderr
    pretty, exact, data = [
        run(TBFMT, "run", "--style", style, "--", sys.executable, "app.py").stderr
        for style in ("pretty", "python", "json")
    ]
    assert 'page.html", line 2, in Django template\n' in pretty
    assert 'row.html", line 3, in Django template\n' in pretty
    assert f'❯  3  <a href="{tag}?token=<redacted>' in pretty
    assert "otter" not in pretty + data
    assert exact == stock
    assert fingerprints(run, pretty) == fingerprints(run, data) == fingerprints(run, stock) != []


SERVICE = """
import sys, traceback
from fastapi import FastAPI
from fastapi.testclient import TestClient
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.middleware.gzip import GZipMiddleware

app = FastAPI()
if "gzip" in sys.argv:
    app.add_middleware(GZipMiddleware)
if "base" in sys.argv:
    app.add_middleware(BaseHTTPMiddleware, dispatch=__import__("passing").dispatch)

@app.get("/")
def basket():
    return {}["items"]

TestClient(app).get("/")
"""


@pytest.mark.parametrize("middleware", ["gzip", "base"])
def test_a_stock_middleware_and_the_hook_make_no_error_new(run, tmp_path, middleware):
    (tmp_path / "app.py").write_text(SERVICE)
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "site-packages/passing.py").write_text(
        "async def dispatch(request, go):\n    return await go(request)\n"
    )
    before = run(sys.executable, "app.py").stderr
    after = run(TBFMT, "run", "--", sys.executable, "app.py", middleware, PYTHONPATH="site-packages").stderr
    assert "KeyError: 'items'" in before and "frames in" in after
    assert fingerprints(run, after) == fingerprints(run, before)


@pytest.mark.parametrize("has_basetemp", [False, True])
def test_a_snapshot_from_a_checkout_passes_when_installed_and_in_another_tmp_path(pytester, monkeypatch, has_basetemp):
    pytester.makepyfile(
        test_a="""
        import pytest, tally
        def test_it(traceback_snapshot, tmp_path):
            with pytest.raises(OSError) as caught:
                tally.load(tmp_path / "book.json")
            traceback_snapshot(caught)
        """
    )

    def run(folder, statement, *flags):
        package = pytester.path / folder / "tally"
        package.mkdir(parents=True)
        (package / "__init__.py").write_text(f"def load(path):\n    {statement}\n")
        monkeypatch.setenv("PYTHONPATH", str(package.parent))
        basetemp = [f"--basetemp={package.parent / 'scratch'}"] if has_basetemp else []
        return pytester.run(sys.executable, "-m", "pytest", "test_a.py", *basetemp, *flags)

    run("src", "open(path)", "--tbfmt-update").assert_outcomes(passed=1)
    run("one/site-packages", "open(path)").assert_outcomes(passed=1)
    run("two/site-packages", "open(path, 'rb')").assert_outcomes(failed=1)
