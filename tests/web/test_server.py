import http.client
import json
import mimetypes
import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import pytest

from isopeak.web.server import application, refusal
from isopeak.web.workers import ServerLimits

TIGHT = """
import sys
from isopeak.web.server import listening
from isopeak.web.workers import ServerLimits
limits = ServerLimits(upload=100_000, seconds=2, memory=600 << 20, workers=2)
server = listening("127.0.0.1", 0, limits)
print(f"http://127.0.0.1:{server.effective_port}/", file=sys.stderr, flush=True)
server.run()
"""


def ask(address, path="/pattern", body=None, headers=None, **fields):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=100)
    connection.request(
        "POST" if body else "GET", f"{path}?{urlencode(fields)}", body, headers or {}
    )
    reply = connection.getresponse()
    content = reply.read()
    connection.close()
    return reply.status, json.loads(content) if "json" in reply.headers["Content-Type"] else content


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:80"}, 200),
        ({"Host": "elsewhere.invalid"}, 403),
        ({"Host": "127.0.0.1.invalid"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "http://elsewhere.invalid"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_only_its_own_names_and_page_are_served(address, headers, status):
    assert ask(address, headers=headers, molecule="Cl")[0] == status


def test_the_page_and_its_scripts_keep_their_types_whatever_the_system_says(monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    client = application("127.0.0.1", ServerLimits(workers=0)).test_client()
    types = {
        "/": "text/html",
        "/static/page.css": "text/css",
        "/static/page.js": "text/javascript",
        "/static/show.js": "text/javascript",
        "/settings.js": "text/javascript",
        "/plotly.js": "text/javascript",
    }
    assert {path: client.get(path).mimetype for path in types} == types


def test_on_every_interface_it_takes_addresses_and_still_no_strange_name():
    def is_served(name):
        return not refusal(SimpleNamespace(path="/", headers={"Host": name}), "0.0.0.0")

    assert is_served("192.0.2.7:80") and is_served(socket.gethostname())
    assert not is_served("elsewhere.invalid")


@pytest.mark.parametrize(
    ("path", "fields", "field"),
    [
        ("/pattern", {"molecule": "Cl", "from": "30"}, "to"),
        ("/pattern", {"molecule": "Cl", "from": "40", "to": "30"}, "to"),
        ("/match", {"mz": "35", "elements": "C Xx"}, "elements"),
    ],
)
def test_an_error_names_its_field(address, path, fields, field):
    status, answer = ask(address, path, b"35 3\n37 1\n", **fields)
    assert (status, answer["field"]) == (400, field)


def test_a_list_is_of_the_kind_chosen(address):
    table = ask(address, "/list", b"CCO\nOC\n", kind="smiles")[1]["table"]
    assert set(table["columns"][2]) == {"C2H6O", "CH4O"}


def test_no_path_in_a_request_is_read(address, tmp_path):
    (path := tmp_path / "own.csv").write_text("element,isotope,mass,abundance\nC,13,13.003,1\n")
    for field in ("isotopes", "resolution"):
        status, answer = ask(address, molecule="C", **{field: path})
        assert (status, answer["field"]) == (400, field)
    assert ask(address, "/static/../server.py")[0] == 404
    assert ask(address, "/list", str(path).encode())[1].get("table", {"size": 0})["size"] == 0


@pytest.mark.parametrize(
    "fields",
    [
        {"molecule": "F2", "resolution": "1e4", "from": "1", "to": "2"},
        {"molecule": "F2", "resolution": "1e4", "from": "37", "to": "42", "table": "centroids"},
        {"molecule": "C6H6", "from": "-1e300", "to": "1e300"},
        {"molecule": "C6H6", "from": "83.9", "to": "84.2", "resolution": "1e5"},
        {"molecule": "[99Tc]O4", "adducts": "[M]- M+H", "from": "160", "to": "170"},
        {
            "molecule": "[13C]6H6",
            "purity": "13C = 99%",
            "abundance": "2H=1",
            "from": "89",
            "to": "90",
        },
    ],
)
def test_odd_but_sound_questions_get_a_picture(address, fields):
    status, answer = ask(address, **fields)
    assert status == 200 and answer["figure"]["layout"], answer


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to its memory")
def test_past_a_limit_there_is_a_message_and_others_go_on(serving, tmp_path):
    with serving("-c", TIGHT, env=os.environ | {"TMPDIR": str(tmp_path)}) as (_, said):
        address = said.split()[-1]
        status, answer = ask(address, "/list", b"CH4\n" * 30_000)
        assert status == 413 and "at most 97.7 KiB" in answer["error"]
        status, answer = ask(address, molecule="C169719H270466N45688O52238S911", resolution="1e11")
        assert status == 400 and "memory" in answer["error"]
        with ThreadPoolExecutor() as pool:
            endless = b"C2000000000Sn2000000\n" * 4000
            slow = pool.submit(ask, address, "/list", endless, table="nominal")
            for _ in range(20):
                assert ask(address, molecule="Cl")[1]["table"]["columns"][1][0] == "0.757600"
            assert not slow.done() and "2 seconds" in slow.result()[1]["error"]
        assert ask(address, molecule="Cl")[0] == 200 and not list(tmp_path.iterdir())


def test_a_taken_port_is_an_error_and_another_host_is_warned_of(command, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = command("serve", "--port", taken.getsockname()[1], "--no-browser")
    assert result.exit_code == 2 and "in use" in result.stderr and "login" not in result.stderr
    idle = SimpleNamespace(effective_port=1, run=lambda: None)
    monkeypatch.setattr("isopeak.cli.serve.listening", lambda *_: idle)
    assert "no login" in command("serve", "--host", "0.0.0.0", "--no-browser").stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_stops_it_quietly(serving):
    with serving("-m", "isopeak", "serve", "--port", "0", "--no-browser") as (process, said):
        assert ask(said.split()[-1], molecule="Cl")[0] == 200
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]
