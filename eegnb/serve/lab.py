"""Open JupyterLab on the user's own copy of the notebooks."""

import os
import secrets
import shutil
import warnings
from collections.abc import Callable
from pathlib import Path

from eegnb._files import atomic_path, bundled
from eegnb.errors import InputError
from eegnb.serve._shared import LOOPBACK, encryption, prefer_own_jupyter_files, upload_settings

TOUR = "tour.ipynb"


def copy_notebooks(folder: Path) -> tuple[list[str], list[str]]:
    """Copy the notebooks that ``folder`` lacks, and touch none that it has.

    Parameters
    ----------
    folder
        The working folder; it is made if need be.

    Returns
    -------
    copied, kept
        The names of the notebooks that were copied, and of those left as they were.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the notebooks.")
    folder.mkdir(parents=True, exist_ok=True)
    copied, kept = [], []
    for source in sorted(bundled("notebooks").glob("*.ipynb")):
        if os.path.lexists(folder / source.name):
            kept.append(source.name)
            continue
        with atomic_path(folder / source.name) as partial:
            shutil.copyfile(source, partial)
        copied.append(source.name)
    return copied, kept


def serve_lab(
    folder: Path,
    *,
    port: int | None = None,
    open_browser: bool = True,
    announce: Callable[[str], None] = print,
) -> None:
    """Run JupyterLab in ``folder`` until the process is interrupted.

    Parameters
    ----------
    folder
        The folder that JupyterLab shows.
    port
        The port on loopback. By default 8888, or a free one near it.
    open_browser
        Whether to open the tour in the user's browser.
    announce
        Receives the address, token included, once it can be opened.
    """
    from jupyterlab.labapp import LabApp

    prefer_own_jupyter_files()
    token = secrets.token_hex(24)
    start = f"lab/tree/{TOUR}" if (folder / TOUR).exists() else "lab"
    # As arguments these outrank the user's Jupyter configuration, yet show in no process list.
    arguments = [
        f"--ServerApp.ip={LOOPBACK}",
        f"--ServerApp.root_dir={folder.absolute()}",
        f"--IdentityProvider.token={token}",
        "--ServerApp.allow_remote_access=False",
        "--ServerApp.allow_root=True",
        "--ServerApp.answer_yes=True",
        "--ServerApp.log_level=ERROR",
        "--LabApp.log_level=ERROR",
        f"--ServerApp.open_browser={open_browser}",
        # The browser gets a private file, since every user can read its command line.
        "--ServerApp.use_redirect_file=True",
        f"--LabApp.open_browser={open_browser}",
        f"--LabApp.default_url=/{start}",
        f"--ServerApp.tornado_settings={upload_settings()}",
        f"--MappingKernelManager.transport_encryption={encryption()}",
        "--VoilaConfiguration.template=eegnb",
        # Each of these three would otherwise ask a host on the internet.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    if port is not None:
        arguments += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    # Starting trips deprecation warnings inside Jupyter, about which a user can do nothing.
    with warnings.catch_warnings(record=True):
        server = LabApp.initialize_server(argv=arguments)
    page = server.web_app.settings.setdefault("page_config_data", {})
    page.setdefault("disabledExtensions", []).append("@jupyterlab/apputils-extension:announcements")
    server.io_loop.add_callback(
        lambda: announce(f"http://{LOOPBACK}:{server.port}{server.base_url}{start}?token={token}")
    )
    server.start()
