import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from eegnb.widgets._transfer import Upload
from eegnb.widgets.pages._child import command_line
from tests.browser.driving import until


def test_pieces_are_joined_and_files_appear_only_when_all_have_arrived():
    done = []
    upload = Upload(done.append)
    upload.receive({"step": "begin", "sizes": {"set/a.eeg": 4, "set/a.vhdr": 0}}, [])
    for piece in (b"ab", memoryview(b"cd")):
        upload.receive({"step": "piece", "name": "set/a.eeg"}, [piece])
    assert upload.folder is None
    assert upload.receive({"step": "end", "id": 7}, []) == {"id": 7}
    assert done == [["set/a.eeg", "set/a.vhdr"]]
    assert (upload.folder / "set" / "a.eeg").read_bytes() == b"abcd"
    assert upload.folder.parent.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name", ["../a.edf", "/a.edf", "b/../../a.edf", "..\\a.edf", ""])
def test_a_name_cannot_lead_out_of_the_upload_folder(name, send):
    assert "cannot be used as a file name" in send(Upload(pytest.fail), {name: b"x"})


def test_the_kernel_holds_to_the_limit_and_to_the_announced_size(send):
    upload = Upload(pytest.fail)
    upload.limit = 3
    assert "over the limit" in send(upload, {"a.edf": b"four"})
    for step, pieces in (({"step": "piece", "name": "a"}, [b"abc"]), ({"step": "end"}, [])):
        upload.receive({"step": "begin", "sizes": {"a": 2}}, [])
        arriving = upload._arriving
        assert "again" in upload.receive(step, pieces)["error"]
        assert not arriving.exists()


def test_uploads_go_even_when_the_kernel_is_killed():
    script = (
        "from eegnb.widgets._scratch import scratch_folder\n"
        "file = scratch_folder() / 'a.edf'; file.touch(); print(file, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as kernel:
        file = Path(kernel.stdout.readline().strip())
        assert file.is_file()
        kernel.kill()
    until(lambda: not file.parents[1].exists(), "the folder to go", seconds=60)


@pytest.mark.parametrize("name", ["NUL.edf", "a:b.edf", "set./a.edf"])
def test_windows_is_not_given_a_name_that_it_would_misread(name, send, monkeypatch):
    assert send(upload := Upload(list), {name: b"x"}) is None
    monkeypatch.setattr("eegnb.widgets._transfer.sys", SimpleNamespace(platform="win32"))
    assert "Rename the file" in send(upload, {name: b"x"})
    assert send(upload, {"control/null.edf": b"x"}) is None


def test_a_command_is_quoted_for_powershell_on_windows(monkeypatch):
    monkeypatch.setattr("eegnb.widgets.pages._child.sys", SimpleNamespace(platform="win32"))
    words = ["eegnb", "--data", r"C:\Anna's $data", "band=1,45"]
    assert command_line(words) == r"eegnb --data 'C:\Anna''s $data' 'band=1,45'"


def test_the_kernels_of_another_server_share_a_folder_that_goes_with_it(tmp_path):
    kernel = "from eegnb.widgets._scratch import visitor_folder as f; print(f('anna'), flush=True)"
    server = (
        "import os, subprocess, sys; os.environ['JPY_PARENT_PID'] = str(os.getpid())\n"
        f"for _ in range(2): subprocess.run([sys.executable, '-c', {kernel!r}])\n"
        "input()"
    )
    own = {**os.environ, "EEGNB_DATA_DIR": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", server], env=own, **pipes) as running:
        first, second = (Path(running.stdout.readline().strip()) for _ in range(2))
        assert first == second and first.is_dir()
        running.kill()
    until(lambda: not first.parent.exists(), "the folder to go", seconds=60)
