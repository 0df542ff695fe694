"""The downloads, against a server on this machine that answers as the publishers document."""

import dataclasses
import hashlib
import http.server
import itertools
import json
import re
import threading

import pytest
from click.testing import CliRunner

from eegnb.cli import main
from eegnb.io import public, read_cohort
from tests.io.writers import microvolts, write_edf


class Publisher(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        body = self.server.files.get(self.path)
        self.send_response(404 if body is None else 200)
        self.send_header("Content-Length", str(len(body or b"")))
        self.end_headers()
        self.wfile.write((body or b"")[: 100 if self.path in self.server.cut else None])

    def log_message(self, *_):
        pass


def figshare_entry(url, number, name, size, checksum):
    entry = {"id": number, "name": name, "size": size, "is_link_only": False}
    checksums = {"supplied_md5": checksum, "computed_md5": checksum}
    return entry | checksums | {"download_url": f"{url}/files/{number}"}


@pytest.fixture
def server(tmp_path, tmp_path_factory, monkeypatch):
    server = http.server.HTTPServer(("127.0.0.1", 0), Publisher)
    server.files, server.asked, server.cut = {}, [], set()
    url = f"http://127.0.0.1:{server.server_port}"
    bodies = [write_edf(tmp_path / "x", microvolts(seed=i)).read_bytes() for i in range(5)]

    listed = []
    names = ["H S1 EC.edf", "MDD S1  EC.edf", "H S15 EO.edf", "H S15 EO.edf", "../H S2 EC.edf"]
    for i, (name, body) in enumerate(zip(names, bodies, strict=True)):
        server.files[f"/files/{i}"] = body
        checksum = hashlib.md5(body).hexdigest()
        listed.append(figshare_entry(url, i, name, len(body), checksum))
    server.files["/mumtaz2016"] = json.dumps({"files": listed}).encode()

    names = [
        "S001/S001R01.edf",
        "S001/S001R02.edf",
        "S001/S001R03.edf",
        "RECORDS",
        "../S1/S1R01.edf",
    ]
    runs = dict(zip(names, bodies, strict=True))
    server.files |= {f"/eegmmidb/{name}": body for name, body in runs.items()}
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in runs.items())
    server.files["/eegmmidb/SHA256SUMS.txt"] = sums.encode()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path_factory.mktemp("own")))
    for name, source in public.DATA_SETS.items():
        monkeypatch.setitem(
            public.DATA_SETS, name, dataclasses.replace(source, url=f"{url}/{name}")
        )
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    yield server
    server.shutdown()
    thread.join()
    server.server_close()


@pytest.fixture
def fetch(server, tmp_path):
    return lambda *args: CliRunner().invoke(main, ["fetch", *args, "--out", str(tmp_path / "out")])


def held(tmp_path):
    return sorted(
        p.name for p in tmp_path.rglob("*") if p.is_file() and p.name not in ("x", "CITATION.md")
    )


def test_figshare(fetch, tmp_path):
    result = fetch("mumtaz2016")
    assert result.exit_code == 0
    assert "doi:10.6084/m9.figshare.4244171.v2" in result.output
    assert "CC BY 4.0" in (tmp_path / "out/CITATION.md").read_text()
    assert read_cohort(tmp_path / "out").contrast() == ("H", "MDD")
    assert "2 files downloaded and 2 already there" in fetch("mumtaz2016", "--all").output
    assert held(tmp_path) == ["2_H S15 EO.edf", "3_H S15 EO.edf", "H S1 EC.edf", "MDD S1  EC.edf"]


NEVER_STORED = ["H S12", "H S18", "MDD S4", "MDD S8", "MDD S12", "MDD S16"]


@pytest.fixture
def as_published(server):
    """figshare lists 64 eyes-closed files. Six have an empty checksum, and answer 404."""
    url, listed = f"http://127.0.0.1:{server.server_port}", []
    people = [f"{group} S{i}" for group, n in (("H", 30), ("MDD", 34)) for i in range(1, n + 1)]
    for i, (who, task) in enumerate(itertools.product(people, ("EC", "EO", "TASK")), 100):
        name = f"{who}{' ' * (1 + i % 2)}{task}.edf"  # some names hold two spaces
        is_stored = who not in NEVER_STORED or task != "EC"
        server.files[f"/files/{i}"] = name.encode() if is_stored else None
        checksum = hashlib.md5(name.encode()).hexdigest() * is_stored
        listed.append(figshare_entry(url, i, name, len(name), checksum))
    server.files["/mumtaz2016"] = json.dumps({"files": listed}).encode()
    return {" ".join(entry["name"].split()): f"/files/{entry['id']}" for entry in listed}


def test_what_the_publisher_never_stored_is_named_and_is_no_failure(fetch, as_published):
    for counts in ("58 files downloaded and 0", "0 files downloaded and 58"):
        result = fetch("mumtaz2016")
        assert (result.exit_code, counts in result.output) == (0, True)
        named = re.search(r"does not have them: (.*)\.", result.output)[1]
        assert " ".join(named.split()) == ", ".join(f"{who} EC.edf" for who in NEVER_STORED)


def test_only_failures_in_a_row_end_a_download(fetch, server, as_published, tmp_path):
    server.files |= {as_published[f"H S{i} EC.edf"]: b"damaged" for i in (1, 3, 5, 7)}
    for _ in range(2):  # the second time, the files between them are already there
        result = fetch("mumtaz2016")
        assert (result.output.count("checksum is not"), len(held(tmp_path))) == (4, 54)
        assert "not tried" not in result.output
    server.files |= {as_published[f"H S{i} EC.edf"]: b"damaged" for i in (2, 4)}
    (next(tmp_path.glob("out/H S2 *"))).unlink()
    assert "The rest were not tried" in fetch("mumtaz2016").output


def test_a_file_without_a_checksum_is_checked_by_its_size(fetch, server, as_published):
    server.files[as_published["H S12 EC.edf"]] = b"<html>Sign in to this network</html>"
    assert "its size is not the publisher's" in fetch("mumtaz2016").output


def test_a_trial_is_balanced_and_is_found_by_its_name(fetch, as_published):
    assert "mumtaz2016: 8 files" in fetch("mumtaz2016", "--people", "8").output
    assert read_cohort("mumtaz2016").group_sizes == {"H": 4, "MDD": 4}


def test_physionet(fetch, tmp_path):
    assert "doi:10.13026/C28G6P" in fetch("eegmmidb").output
    assert [r.condition for r in read_cohort(tmp_path / "out")] == ["eyes open", "eyes closed"]
    fetch("eegmmidb", "--all")
    assert held(tmp_path) == ["S001R01.edf", "S001R02.edf", "S001R03.edf"]


@pytest.mark.parametrize("fault", ["checksum", "connection failed", "answered 404"])
def test_a_failed_file_is_not_kept_and_only_it_is_fetched_again(fetch, server, tmp_path, fault):
    body = server.files["/files/0"]
    server.files["/files/0"] = {"checksum": body[::-1], "connection failed": body}.get(fault)
    server.cut = {"/files/0"} if fault == "connection failed" else set()
    result = fetch("mumtaz2016")
    assert (result.exit_code, held(tmp_path)) == (1, ["MDD S1  EC.edf"])
    assert fault in result.output.partition("H S1 EC.edf: ")[2]
    server.files["/files/0"], server.cut, server.asked = body, set(), []
    assert fetch("mumtaz2016").exit_code == 0
    assert server.asked == ["/mumtaz2016", "/files/0"]


def test_a_file_that_was_damaged_later_is_replaced(fetch, server, tmp_path):
    fetch("mumtaz2016")
    (tmp_path / "out/H S1 EC.edf").write_bytes(b"damaged")
    assert "1 files downloaded" in fetch("mumtaz2016").output
    assert (tmp_path / "out/H S1 EC.edf").read_bytes() == server.files["/files/0"]


@pytest.mark.parametrize("answer", [None, b"<html>Sign in to this network</html>", b"[]"])
def test_an_unusable_listing(fetch, server, answer):
    server.files["/mumtaz2016"] = answer
    result = fetch("mumtaz2016")
    assert result.exit_code == 1
    assert "Cannot list the files of mumtaz2016" in result.output


def test_a_misspelt_name(fetch):
    assert "Did you mean 'mumtaz2016'" in fetch("mumtaz").output
