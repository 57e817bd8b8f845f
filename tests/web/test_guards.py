"""Who is answered, and what a request past a limit is told. No socket or process is opened."""

import json
import socket
from types import SimpleNamespace

import pytest

from isopeak.web import workers
from isopeak.web.server import application, is_loopback, listening, refusal
from isopeak.web.workers import ServerLimits, Workers

LINK = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}


@pytest.fixture
def pool(monkeypatch):
    """The stand-ins for worker processes. Each fails as its question's upload says."""
    made = []

    class Worker:
        def __init__(self, memory):
            self.is_stopped = False
            made.append(self)

        def ask(self, question, seconds):
            if question.upload:
                raise {b"slow": TimeoutError, b"dead": EOFError}[question.upload]
            return 200, json.dumps([question.name, question.fields, seconds]).encode()

        def stop(self):
            self.is_stopped = True

    monkeypatch.setattr(workers, "_Worker", Worker)
    return made


def test_only_this_machines_own_names_are_loopback():
    hosts = ["localhost", "127.0.0.2", "::1", "0.0.0.0", "elsewhere.invalid"]
    assert list(map(is_loopback, hosts)) == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("host", "path", "headers", "cause"),
    [
        ("127.0.0.1", "/", {"Host": "me@localhost"}, "address"),
        ("127.0.0.1", "/", {"Host": "192.0.2.1"}, "address"),
        ("Lab.invalid", "/", {"Host": "lab.invalid:80"}, ""),
        ("0.0.0.0", "/", {"Host": "bench.invalid"}, ""),
        ("0.0.0.0", "/", {"Host": "lab.invalid"}, "address"),
        ("127.0.0.1", "/", LINK, ""),
        ("127.0.0.1", "/pattern", LINK, "page"),
        ("127.0.0.1", "/", {"Sec-Fetch-Site": "cross-site"}, "page"),
        ("127.0.0.1", "/pattern", {"Origin": "http://localhost"}, ""),
    ],
)
def test_a_refusal_says_what_is_foreign(monkeypatch, host, path, headers, cause):
    monkeypatch.setattr("socket.gethostname", lambda: "Bench.invalid")
    said = refusal(SimpleNamespace(path=path, headers={"Host": "localhost"} | headers), host)
    assert said.rstrip(".").rpartition(" ")[2] == cause


def test_the_routes_answer_refuse_and_set_their_headers(pool):
    client = application("127.0.0.1", ServerLimits(upload=3, workers=1)).test_client()
    reply = client.get("/pattern?molecule=CH4")
    assert (reply.status_code, reply.json) == (200, ["pattern", {"molecule": "CH4"}, 20])
    assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    assert client.get("/screen").json[2] == 120
    assert client.get("/alive").status_code == 200
    assert client.get("/alive", headers=LINK).status_code == 403
    large = client.post("/list", data=b"four")
    assert large.status_code == 413 and "at most 3 bytes" in large.json["error"]


@pytest.mark.parametrize(("upload", "cause"), [(b"slow", "the 2 seconds"), (b"dead", "memory")])
def test_a_worker_that_fails_is_replaced(pool, upload, cause):
    one = Workers(ServerLimits(seconds=2, workers=1))
    status, body = one.answer("list", {}, upload)
    assert status == 400 and cause in json.loads(body)["error"]
    assert [worker.is_stopped for worker in pool] == [True, False]
    assert one.answer("list", {}, b"")[0] == 200


def test_with_no_free_worker_a_request_is_told_to_try_again():
    status, body = Workers(ServerLimits(seconds=0, workers=0)).answer("list", {}, b"")
    assert status == 503 and "Try again" in json.loads(body)["error"]


@pytest.mark.parametrize(
    ("error", "words"), [(KeyError("x" * 999), "KeyError: 'xxx"), (MemoryError(), "more memory")]
)
def test_whatever_a_library_raises_becomes_a_short_message(monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr("isopeak.web.answers.pattern_view", fail)
    status, body = workers._guarded(workers._Question("pattern", {}, b""))
    message = json.loads(body)["error"]
    assert status == 400 and words in message and len(message) <= 400


@pytest.mark.parametrize(
    ("host", "family"), [("127.0.0.1", socket.AF_INET), ("::1", socket.AF_INET6)]
)
def test_the_server_has_the_documented_limits_and_keeps_uploads_in_memory(
    pool, monkeypatch, host, family
):
    monkeypatch.setattr("socket.create_server", lambda address, family: (address, family))
    monkeypatch.setattr("waitress.create_server", lambda app, **options: (app, options))
    app, options = listening(host, 80, ServerLimits())
    assert options["sockets"] == [((host, 80), family)]
    assert options["threads"] > len(pool) == 4
    assert options["max_request_header_size"] == 256 * 1024
    upload = app.config["MAX_CONTENT_LENGTH"]
    assert options["inbuf_overflow"] > options["max_request_body_size"] > upload == 256 * 1024**2
    assert options["outbuf_overflow"] == 2 * 1024**3
