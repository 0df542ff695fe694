import asyncio
import contextlib
import http.client
import json
import re
import socket
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import psutil
import pytest
from click.testing import CliRunner

from eegnb._files import bundled
from eegnb.cli import main
from eegnb.serve._shared import encryption
from eegnb.serve.dashboard import _Kernels
from eegnb.widgets._settings import PAGES
from tests.browser.driving import EEGNB, serving, until


def get(server, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=120)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    return response, response.read().decode()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_server_is_private_offline_and_uses_its_own_python(tmp_path):
    foreign = tmp_path / "elsewhere" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    spec = {"argv": ["/no/such/python"], "display_name": "Other", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec))
    (tmp_path / "voila.json").write_text(json.dumps({"Voila": {"ip": "0.0.0.0", "token": ""}}))
    command = [*EEGNB, "dashboard", "groups", "--no-browser", "--port", "0"]
    with serving(command, tmp_path, JUPYTER_PATH=str(tmp_path / "elsewhere")) as server:
        url = urlsplit(server.url)
        assert url.path == "/voila/render/groups.ipynb"
        root, *kernels = server.family()
        assert {kernel.cmdline()[0] for kernel in kernels} == {sys.executable}
        listening = [c.laddr for c in root.net_connections() if c.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", url.port)]

        for path in ("/", url.path, f"{url.path}?token=wrong"):
            assert get(server, path)[0].getheader("Location").startswith("/login")
        assert get(server, f"/voila/files/groups.ipynb?{url.query}")[0].status == 403
        assert get(server, f"/?{url.query}", Host="other.example")[0].status == 403
        home = get(server, f"/?{url.query}")[0].getheader("Location")
        assert home == f"/voila/render/home.ipynb?{url.query}"

        response, page = get(server, f"{url.path}?{url.query}")
        assert "application/vnd.jupyter.widget-view+json" in page
        assert "default-src 'self'" in response.getheader("Content-Security-Policy")
        script = re.search(r'"(/eegnb/plotly[^"]+)"', page)[1]
        assert "plotly.js" in get(server, script)[1][:100]
        assert get(server, "/eegnb/widgetbundle.js")[0].status != 200  # in the same folder
        missing = get(server, f"/voila/render/nothing.ipynb?{url.query}")
        assert missing[0].status == 404
        for html in (page, missing[1]):
            assert not re.findall(r"""<(?:script|link|img)[^>]*["'](?:https?:)?//""", html)
    assert server.process.returncode == 0
    until(lambda: not any(map(is_alive, kernels)), "the kernels to end", seconds=30)
    assert not list((tmp_path / "tmp").glob("eegnb-*"))


def test_a_kernel_that_waited_long_in_the_pool_is_not_culled_as_its_page_opens(tmp_path):
    async def left_after_each_look():
        manager = _Kernels(cull_idle_timeout=120, connection_dir=str(tmp_path))
        kernel_id, left = await manager.start_kernel(), []
        kernel = manager.get_kernel(kernel_id)
        for _ in range(2):
            kernel.execution_state = "idle"
            kernel.last_activity = datetime.now(UTC) - timedelta(hours=1)
            await manager.cull_kernel_if_idle(kernel_id)
            left.append(kernel_id in manager)
        await manager.shutdown_all(now=True)
        return left

    assert asyncio.run(left_after_each_look()) == [True, False]


def test_a_misspelt_page_gets_a_suggestion():
    result = CliRunner().invoke(main, ["dashboard", "grups", "--no-browser"])
    assert result.exit_code == 1
    assert "Did you mean 'groups'?" in result.output


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = CliRunner().invoke(main, ["dashboard", "--port", str(port), "--no-browser"])
    assert result.exit_code == 1
    assert f"Port {port} cannot be used" in result.output


@pytest.mark.parametrize("name", ["home", *PAGES])
def test_a_dashboard_is_one_thin_cell_without_saved_state(name):
    notebook = json.loads((bundled("dashboards") / f"{name}.ipynb").read_text(encoding="utf-8"))
    (cell,) = notebook["cells"]
    assert cell["source"][-1] == f'Dashboard("{name}")'
    assert not cell["outputs"]
    assert "widgets" not in notebook["metadata"]


@pytest.mark.parametrize("command", ["dashboard", "lab"])
def test_the_token_is_on_no_command_line_not_even_the_browser_s(command, tmp_path):
    script, told = tmp_path / "browser.py", tmp_path / "told.txt"
    script.write_text(f"import sys, pathlib; pathlib.Path({str(told)!r}).write_text(sys.argv[1])")
    (tmp_path / "jupyter_server_config.py").write_text("c.ServerApp.use_redirect_file = False")
    own = {"BROWSER": f"{sys.executable} {script} %s", "JUPYTER_CONFIG_DIR": str(tmp_path)}
    with serving([*EEGNB, command, "--port", "0"], tmp_path, **own) as server:
        token = server.url.rpartition("=")[2]
        address = until(lambda: told.exists() and told.read_text(), "the browser")
        assert token not in address
        page = Path(url2pathname(urlsplit(address).path))
        assert token in page.read_text(encoding="utf-8")
        assert not page.stat().st_mode & page.parent.stat().st_mode & 0o077
        for process in server.family():
            with contextlib.suppress(psutil.Error):
                assert token not in " ".join(process.cmdline())


def test_no_encryption_is_asked_of_an_ipykernel_that_lacks_it(monkeypatch):
    for metadata, policy in (({"supported_encryption": ["curve"]}, "auto"), ({}, "disabled")):
        monkeypatch.setattr("ipykernel.kernelspec.get_kernel_dict", {"metadata": metadata}.copy)
        assert encryption() == policy
