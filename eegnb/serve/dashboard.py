"""Serve the dashboards with Voila."""

import asyncio
import contextlib
import logging
import os
import secrets
import signal
import socket
import warnings
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tornado.httpserver
import tornado.ioloop
import tornado.netutil
import tornado.web
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.websocket import WebSocketClosedError
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from eegnb._files import bundled, plotly_script
from eegnb.errors import EEGWarning, InputError, unknown_name
from eegnb.serve._shared import (
    LOOPBACK,
    encryption,
    open_in_browser,
    prefer_own_jupyter_files,
    upload_settings,
)
from eegnb.widgets._scratch import scratch_folder
from eegnb.widgets._settings import DATA_FOLDER_VARIABLE, HOME, PAGES, SESSION_FOLDER_VARIABLE
from eegnb.widgets._workspace import Choice, Workspace

DEFAULT_PORT = 8866

# The browser itself then refuses any request to another host, whatever a library may try.
CONTENT_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "form-action 'self'; frame-ancestors 'self'"
)


class _ToHomePage(JupyterHandler):
    @tornado.web.authenticated
    def get(self) -> None:
        # The token goes along, for a client that keeps no cookies.
        query = f"?{self.request.query}" if self.request.query else ""
        self.redirect(f"{self.base_url}voila/render/{HOME}.ipynb{query}")


class _AnyPage(TornadoVoilaHandler):
    """Gives every page the one waiting kernel, which learns from the address what to show."""

    async def get(self, path: str | None = None) -> None:
        is_page = path in [f"{name}.ipynb" for name in PAGES]
        await super().get(f"{HOME}.ipynb" if is_page else path)


class _Kernels(AsyncMappingKernelManager):
    """Counts a kernel's idle time only from when a page took it.

    Voila spares the kernels that wait in its pool, but one that had waited long would be culled
    between leaving the pool and its page's connection.
    """

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        kernel: Any = self.get_kernel(kernel_id)
        if not hasattr(kernel, "taken"):
            kernel.taken = kernel.last_activity = datetime.now(UTC)
        await super().cull_kernel_if_idle(kernel_id)


def _is_no_closed_tab(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


class _Server(Voila):
    """Voila on sockets that are already bound, with a home page in place of its folder list."""

    sockets: list[socket.socket]
    on_ready: Callable[[], None]

    def init_handlers(self) -> list:
        handlers = [
            (route, _AnyPage if handler is TornadoVoilaHandler else handler, *rest)
            for route, handler, *rest in super().init_handlers()
        ]
        script = plotly_script()
        return [
            (r"/(?:voila/tree/?)?", _ToHomePage),
            (rf"/eegnb/({script.name})", tornado.web.StaticFileHandler, {"path": script.parent}),
            *handlers,
        ]

    def listen(self) -> None:
        tornado.httpserver.HTTPServer(self.app).add_sockets(self.sockets)
        self.ioloop = tornado.ioloop.IOLoop.current()
        loop = asyncio.get_event_loop()
        stopping = False

        def stop() -> None:
            # A second Ctrl+C must not break off the wait for the kernels to end.
            if not stopping:
                self.ioloop.stop()

        # Each system has only some of these, and Windows has no loop.add_signal_handler.
        for name in {"SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"} & set(dir(signal)):
            signal.signal(getattr(signal, name), lambda *_: loop.call_soon_threadsafe(stop))
        # On Windows a signal does not wake a loop that has nothing to do.
        tornado.ioloop.PeriodicCallback(lambda: None, 500).start()
        preheating = loop.create_task(self._preheat())
        try:
            self.ioloop.start()
        finally:
            stopping = True
            preheating.cancel()
            # A kernel that is stopped in the middle of a cell prints a traceback.
            loop.run_until_complete(self._settle())
            self.stop()

    async def _preheat(self) -> None:
        self.kernel_manager.fill_if_needed(delay=0, notebook_name=f"{HOME}.ipynb")
        await self._settle()
        self.on_ready()

    async def _settle(self) -> None:
        """Wait for the waiting kernel to finish its cell. Voila has no public way to do so."""
        # If a kernel fails to start, its page reports the cause when it is opened.
        with contextlib.suppress(Exception):
            async with asyncio.timeout(30):
                started = await asyncio.shield(self.kernel_manager._pools[f"{HOME}.ipynb"][0])
                await asyncio.shield(started["task"])


def _bind(port: int | None) -> list[socket.socket]:
    try:
        return tornado.netutil.bind_sockets(DEFAULT_PORT if port is None else port, LOOPBACK)
    except OSError as error:
        if port is None:
            return tornado.netutil.bind_sockets(0, LOOPBACK)
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Give another, or leave --port out."
        ) from None


def _configuration(port: int, token: str) -> Config:
    config = Config()
    config.Voila.update(
        ip=LOOPBACK,
        port=port,
        token=token,
        root_dir=str(bundled("dashboards")),
        log_level=logging.ERROR,
        # A voila.json written for some other purpose must not loosen these settings.
        config_file_paths=[],
        tornado_settings={
            **upload_settings(),
            "allow_remote_access": False,
            "headers": {"Content-Security-Policy": CONTENT_POLICY},
        },
    )
    config.VoilaConfiguration.update(
        template="eegnb",
        allow_template_override="NO",
        allow_theme_override="NO",
        file_allowlist=[],
        extension_allowlist=[
            "@jupyter-widgets/jupyterlab-manager",
            "@voila-dashboards/widgets-manager8",
            "anywidget",
        ],
        # With a version in its address, the browser keeps the script between pages.
        resources={"plotly": f"eegnb/{plotly_script().name}?v={version('plotly')}"},
        preheat_kernel=True,
        multi_kernel_manager_class=_Kernels,
    )
    # The next spare kernel starts once the page that took this one has been drawn.
    config.VoilaKernelManager.update(preheat_denylist=[".*"], fill_delay=6.0)
    # A browser that crashes cannot say goodbye, and its kernel would keep the uploads.
    config.MappingKernelManager.update(cull_idle_timeout=120, cull_interval=20)
    if hasattr(AsyncMappingKernelManager, "transport_encryption"):
        config.MappingKernelManager.transport_encryption = encryption()
    # Opening a page is a burst of small messages, of which none may be dropped.
    config.ZMQChannelsWebsocketConnection.limit_rate = False
    return config


def _open_on(data: Path, first: Path | None) -> None:
    """Have the pages open on the user's data, even if they showed the demo when last used."""
    folder = data.absolute()
    workspace = Workspace(folder)
    workspace.open()
    if first is not None:
        from eegnb.io._options import CohortOptions
        from eegnb.io.cohorts._search import contents_of

        key = Choice(folder / first.absolute().relative_to(folder), folder, False).key
        whole = Choice(folder, folder, False).key
        is_listing = contents_of(first, CohortOptions()) == "listing"
        workspace.source = key if is_listing else whole
        workspace.of_page("recording").set("last", whole, value=key)
    elif not workspace.source.startswith("folder:"):
        workspace.source = ""
    if workspace.notice:
        warnings.warn(workspace.notice, EEGWarning, stacklevel=3)


def serve_dashboards(
    name: str | None = None,
    *,
    data: Path | None = None,
    port: int | None = None,
    open_browser: bool = True,
    announce: Callable[[str], None] = print,
    first: Path | None = None,
) -> None:
    """Serve the dashboards until the process is interrupted.

    Parameters
    ----------
    name
        The page to open; the home page by default.
    data
        The only folder whose files the pages offer. Without it they take uploads alone.
    port
        The port on loopback. By default 8866, or any free one if that is taken.
    open_browser
        Whether to open the page in the user's browser.
    announce
        Receives the address, token included, once the page can be opened.
    first
        A recording or a table of recordings inside ``data`` on which to open.
    """
    page = (name or HOME).lower().removesuffix(".ipynb")
    if page not in (HOME, *PAGES):
        raise unknown_name("dashboard", page, PAGES)
    if data is not None and not data.is_dir():
        raise InputError(f"{data} is not a folder. Give --data the folder of your recordings.")
    os.environ[DATA_FOLDER_VARIABLE] = str(data.absolute()) if data else ""
    # Kernels start in the dashboards' folder, where a relative path would mean another place.
    for variable in ("EEGNB_CACHE_DIR", "EEGNB_DATA_DIR"):
        if os.environ.get(variable):
            os.environ[variable] = str(Path(os.environ[variable]).expanduser().absolute())
    os.environ[SESSION_FOLDER_VARIABLE] = str(scratch_folder())
    if data is not None:
        _open_on(data, first)
    prefer_own_jupyter_files()
    # Tornado warns of Jupyter's default ping settings, and of tabs that have just been closed.
    for logger in ("tornado.general", "tornado.access"):
        logging.getLogger(logger).setLevel(logging.ERROR)
    logging.getLogger("asyncio").addFilter(_is_no_closed_tab)
    asyncio.set_event_loop(asyncio.SelectorEventLoop())

    sockets = _bind(port)
    port, token = sockets[0].getsockname()[1], secrets.token_hex(24)
    path = "" if page == HOME else f"voila/render/{page}.ipynb"
    url = f"http://{LOOPBACK}:{port}/{path}?token={token}"

    def ready() -> None:
        announce(url)
        if open_browser:
            open_in_browser(url)

    server = _Server(config=_configuration(port, token))
    server.sockets, server.on_ready = sockets, ready
    server.initialize([])
    server.start()
