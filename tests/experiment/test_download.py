"""Tables with a url. Every address here is a server of the test's own, on the loopback interface."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from linfact_cli import limits
from testbed.command import linfact, refused, succeed
from tests.helpers import read_rows, write

TABLE = "a,y\np,0\nq,5\n"
SHA256 = hashlib.sha256(TABLE.encode()).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(404 if self.path == "/gone" else 200)
        self.send_header("Content-Length", len(TABLE) + (self.path == "/cut"))
        self.end_headers()
        self.wfile.write(TABLE.replace("5", "6" if self.path == "/other" else "5").encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked = []
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def config(server, page="table", **changes):
    keys = {"path": "data/t.csv", "url": f"http://127.0.0.1:{server.server_port}/{page}", "sha256": SHA256} | changes
    given = "".join(f"    {key}: {value}\n" for key, value in keys.items() if value)
    setting = f"settings:\n  - kind: table\n{given}    features: [a]\n    value: y\n    epsilon: 1\n"
    return write("c.yaml", setting + "trials: 2\nalgorithms: [linfact-g]")


def cached():
    return sorted(path.name for path in Path("cache").glob("*"))


def test_a_table_is_fetched_only_when_asked_and_only_once(server):
    message = refused("run", config(server))
    assert all(part in message for part in ("c.yaml, line 2", "--download", "/table", "cache/t.csv", "LINFACT_DATA"))
    assert not server.asked and not cached()
    succeed("run", "c.yaml", "--download", "--jobs", 1)
    succeed("run", "c.yaml", "--download", "--jobs", 1)
    succeed("describe", "c.yaml")
    assert server.asked == ["/table"] and cached() == ["t.csv"]
    assert read_rows("results/c/trials.csv")[0]["selected"] == "1"


def test_where_a_table_comes_from_changes_no_row(server):
    write("data/t.csv", TABLE)
    succeed("run", config(server), "--download", "--jobs", 1)
    assert "Computed 0 new" in succeed("run", config(server, url=None, sha256=None), "--jobs", 1).err
    assert not server.asked


@pytest.mark.parametrize(
    ("page", "code", "words"), [("other", 2, "Nothing was kept"), ("gone", 1, "404"), ("cut", 1, "download failed")]
)
def test_a_bad_download_leaves_nothing(server, page, code, words):
    ended = linfact("describe", config(server, page), "--download")
    assert ended.code == code and words in ended.err and f"/{page}" in ended.err and not cached()


def test_a_download_stops_at_the_limit_on_tables(server, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_MEGABYTES", 0)
    assert "/table: the file is larger than the limit" in refused("describe", config(server), "--download")
    assert not cached()


def test_a_file_with_other_content_is_neither_read_nor_replaced(server):
    theirs = write("cache/t.csv", "a,y\np,1\n")
    assert "cache/t.csv does not have the config's sha256" in refused("describe", config(server))
    succeed("describe", "c.yaml", "--download")
    assert '"arms": 2' in succeed("describe", "c.yaml", "--json").out and theirs.read_text() == "a,y\np,1\n"
    write("data/t.csv", "a,y\np,1\n")
    assert f"but the config expects {SHA256}" in refused("describe", "c.yaml", "--download")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sha256": None}, "a url needs the file's sha256"),
        ({"sha256": "12e4"}, "line 5, settings[0].sha256: should be 64 hexadecimal digits"),
        ({"url": "t.csv"}, "line 4, settings[0].url: should be an address"),
    ],
)
def test_what_the_keys_refuse(server, changes, words):
    assert words in refused("describe", config(server, **changes), "--download") and not server.asked


def test_the_bundled_reactions_say_how_to_get_their_tables():
    assert "Add --download" in refused("run", "reactions")
