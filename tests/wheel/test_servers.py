"""Real servers and a real worker under `tbfmt run`, on loopback, with no change to their code."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

SCRIPTS = Path(sys.executable).parent
SHOP = """
class OutOfStock(Exception):
    def __str__(self):
        return "no stock of " + self.args[0]

def buy():
    wanted = 600 + 17
    raise OutOfStock(4)
"""
FLASK = """
import flask, shop
app = flask.Flask(__name__)
app.route("/")(shop.buy)
"""
ASGI = """
import shop
async def app(scope, receive, send):
    if scope["type"] == "http":
        shop.buy()
"""
WSGI = """
import shop
def app(environ, start_response):
    shop.buy()
"""
DJANGO = """
import shop
from django.urls import path
# Django's debug page itself fails on an unprintable error, so this is how a deployed site is set up.
SECRET_KEY, ROOT_URLCONF, ALLOWED_HOSTS = "test", "app", ["127.0.0.1"]
LOGGING = {"version": 1, "disable_existing_loggers": False, "handlers": {"console": {"class": "logging.StreamHandler"}}, "root": {"handlers": ["console"]}}
urlpatterns = [path("", lambda request: shop.buy())]
"""
HTTP = """
import http.server, shop, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(500)
        shop.buy()
http.server.ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
"""
CELERY = """
import celery, shop
app = celery.Celery(broker="filesystem://")
app.conf.broker_transport_options = {"data_folder_in": "queue", "data_folder_out": "queue", "control_folder": "control"}
buy = app.task(shop.buy, name="buy")
"""
REQUESTS = 3


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def serving(tmp_path, environment):
    """Runs a command until it has logged an error for each request, and checks that log."""

    @contextlib.contextmanager
    def serving(source, command):
        (tmp_path / "shop.py").write_text(SHOP)
        (tmp_path / "app.py").write_text(source)
        log, variables = tmp_path / "stderr", environment | {"PATH": f"{SCRIPTS}:/usr/bin:/bin"}
        with log.open("w") as stderr:
            command = [SCRIPTS / "tbfmt", "run", "--locals", "--", *command.split()]
            server = subprocess.Popen(command, stderr=stderr, cwd=tmp_path, env=variables, start_new_session=True)
        try:
            yield
            wait_until(lambda: log.read_text().count("Traceback (most") >= REQUESTS or server.poll() is not None)
        finally:
            print(log.read_text())
            os.killpg(server.pid, signal.SIGKILL)
            server.wait()
        for part in "Traceback (most", "why: __str__ raised TypeError", "wanted = 617":
            assert log.read_text().count(part) == REQUESTS
        assert "tbfmt run" not in log.read_text()

    return serving


@pytest.mark.parametrize(
    "source, command",
    [
        (FLASK, "flask run --port {}"),
        (FLASK, "flask run --debug --no-reload --port {}"),
        (FLASK, "gunicorn app:app --workers 2 --bind 127.0.0.1:{}"),
        (WSGI, "gunicorn app:app --worker-class gevent --bind 127.0.0.1:{}"),
        (ASGI, "uvicorn app:app --port {}"),
        (DJANGO, "python -m django runserver --settings app 127.0.0.1:{}"),
        (HTTP, "app.py {}"),
    ],
    ids=["flask", "flask-debug", "flask-in-gunicorn", "gunicorn-gevent", "uvicorn", "django", "http.server"],
)
def test_a_failed_request_is_logged_with_its_why(serving, source, command):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def fails():
        try:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{port}/", timeout=60)
        except urllib.error.URLError as error:
            return getattr(error, "code", None) == 500

    with serving(source, command.format(port)):
        for _ in range(REQUESTS):
            wait_until(fails)


def test_a_failed_celery_task_is_logged_with_its_why(serving, run, tmp_path):
    (tmp_path / "queue").mkdir()
    with serving(CELERY, "celery --app app worker --concurrency 1 --without-gossip --without-mingle"):
        assert run(sys.executable, "-c", f"import app\nfor _ in range({REQUESTS}): app.buy.delay()").returncode == 0
