"""OpenNeuro on the loopback address: its GraphQL listing, and files as S3 serves them."""

import hashlib
import http.server
import json
import re
import threading
from contextlib import contextmanager

import mne
import numpy as np
import pandas as pd
import pybv
from scipy.io import savemat

from eegnb.simulate import simulate_recording

#: A few of each set's channels keep the tests quick.
FEW = "fp1 fp2 f7 f3 fz f4 f8 t7 c3 cz c4 t8 p7 p3 pz p4 p8 o1 o2 cb1 veog"


class Handler(http.server.BaseHTTPRequestHandler):
    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        return body

    def do_POST(self):
        server = self.server
        query = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["query"]
        if asked := re.search(r'snapshot\(datasetId: "(\w+)", tag: "(.*?)"', query):
            server.tags.append(asked[2])
            files = [
                {"filename": name, "size": size, "id": "0", "urls": [f"{server.url}/{name}"]}
                for name, size in server.sizes.items()
            ]
            data = {"snapshot": {"id": f"{asked[1]}:{asked[2]}", "files": files}}
        else:
            data = {"dataset": {"snapshots": [{"id": id_} for id_ in server.snapshots]}}
        self.wfile.write(self.answer(200, json.dumps({"data": data}).encode()))

    def do_HEAD(self):
        name = self.path[1:]
        if (body := self.server.files.get(name)) is None:
            return self.answer(404, b"")
        start = int(re.sub(r"\D", "", self.headers.get("Range", "0")))
        etag = f'"{hashlib.md5(body).hexdigest()}"'
        body = body[::-1] if name in self.server.damaged else body
        return self.answer(206 if start else 200, body[start:], ETag=etag)

    def do_GET(self):
        self.server.asked.append((self.path[1:], self.headers.get("Range")))
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def publish(self, name, version, files):
        self.snapshots = [f"{name}:{version}", f"{name}:9.0.0"]
        self.files, self.sizes = files, {file: len(body) for file, body in files.items()}


@contextmanager
def serving(monkeypatch, scratch):
    from openneuro import _config, _download

    server = Server(("127.0.0.1", 0), Handler)
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.asked, server.tags, server.damaged = [], [], set()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(_download, "gql_url", f"{server.url}/graphql")
    monkeypatch.setattr(_config, "CONFIG_PATH", scratch / "no login.json")
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    try:
        yield server
    finally:
        server.shutdown()
        thread.join()
        server.server_close()


def real_listing(shared_data, name):
    table = pd.read_csv(shared_data / "openneuro" / f"{name}-files.tsv", sep="\t")
    return dict(zip(table.path, table.bytes.tolist(), strict=True))


def write_signal(path, names, seconds, sfreq, seed):
    """Write simulated EEG in the format that the path's suffix asks for."""
    scalp = simulate_recording(seed, seconds, sfreq, 19).get_data() * 1e6
    noise = np.random.default_rng(seed).normal(0, 2, (len(names), scalp.shape[1]))
    data = scalp[np.arange(len(names)) % 19] + noise
    if path.suffix == ".set":
        data.T.astype("<f4").tofile(path.with_suffix(".fdt"))
        chanlocs = np.array([(name,) for name in names], [("labels", object)])
        header = {"data": path.with_suffix(".fdt").name, "nbchan": len(names), "trials": 1}
        header |= {"pnts": data.shape[1], "srate": sfreq, "xmin": 0, "chanlocs": chanlocs}
        savemat(path, {"EEG": header | {"event": np.array([])}})
    elif path.suffix == ".vhdr":
        where = {"fname_base": path.stem, "folder_out": path.parent}
        pybv.write_brainvision(data=data / 1e6, sfreq=sfreq, ch_names=names, **where)
    else:
        raw = mne.io.RawArray(data / 1e6, mne.create_info(names, sfreq, "eeg"), verbose="error")
        raw.export(path, verbose="error")


def simulated_set(shared_data, name, scratch, seconds, sfreq=128, channels=FEW):
    """Return a set's real metadata, and simulated signals for the people who have some.

    ``seconds`` takes a recording's file name and its real length, and gives the length to write.
    """
    source, listed = shared_data / "openneuro" / name, real_listing(shared_data, name)
    files = {file: (source / file).read_bytes() for file in listed if (source / file).is_file()}
    for seed, file in enumerate(listed):
        start, _, suffix = file.rpartition("_eeg.")
        if suffix in ("set", "vhdr", "edf") and f"{start}_eeg.json" in files:
            names = pd.read_csv(source / f"{start}_channels.tsv", sep="\t").name.tolist()
            names = [n for n in names if not channels or n.lower() in channels.split()]
            length = seconds(file, json.loads(files[f"{start}_eeg.json"])["RecordingDuration"])
            (path := scratch / file).parent.mkdir(parents=True, exist_ok=True)
            write_signal(path, names, int(length), sfreq, seed)
    return files | {
        file: (scratch / file).read_bytes() for file in listed if (scratch / file).exists()
    }
