"""Execute a notebook with papermill, in this environment, with its progress in the terminal."""

import logging
import re
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import papermill
import psutil
import zmq
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from eegnb._progress import PROGRESS_FILE_VARIABLE, Display, current_listener, read_progress
from eegnb.errors import Cancelled


@contextmanager
def _own_kernel(
    environment: Mapping[str, str], stop: threading.Event
) -> Iterator[type[AsyncKernelManager]]:
    """Yield a manager that starts this Python, since the ``python3`` kernel may be another's.

    Its kernel is killed when ``stop`` is set.
    """
    launch = [
        sys.executable,
        "-P",
        "-Xfrozen_modules=off",
        "-m",
        "ipykernel_launcher",
        "-f",
        "{connection_file}",
    ]
    # The kernel's own log is noise here: whatever fails is in the notebook.
    launch += ["--IPKernelApp.log_level=CRITICAL"]
    # Jupyter fills in "$name" from the environment.
    literal = {name: value.replace("$", "$$") for name, value in environment.items()}
    # To claim encryption for an ipykernel that lacks it would hang. Importing it to ask is slow.
    able = [int(part) for part in re.findall(r"\d+", version("ipykernel"))[:2]] >= [7, 3]
    abilities = {"supported_encryption": ["curve"]} if able else {}
    managers: list[AsyncKernelManager] = []

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings)
            managers.append(self)
            # Without it, any user of the machine can listen to a kernel's output.
            if self.has_trait("transport_encryption") and zmq.has("curve"):
                self.transport_encryption = "auto"

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=launch, language="python", env=literal, metadata=abilities)

    ended = threading.Event()

    def guard() -> None:
        while not ended.wait(0.2):
            pids = [getattr(manager.provisioner, "pid", None) for manager in managers]
            if stop.is_set() and any(pids):
                with suppress(psutil.Error):
                    # On Windows, a virtual environment's python.exe only starts the real one.
                    kernel = psutil.Process(pids[-1])
                    for process in (*kernel.children(recursive=True), kernel):
                        process.kill()
                    return

    threading.Thread(target=guard, daemon=True).start()
    try:
        yield OwnKernel
    finally:
        ended.set()


@contextmanager
def _relayed_progress(name: str) -> Iterator[Path]:
    """Yield a file for the kernel to write its progress to, and show what it writes."""
    watcher, stop = current_listener(), threading.Event()

    def relay(path: Path) -> None:
        with closing(Display(f"{name}: ")) as display:
            listener, last = watcher or display, None
            while not stop.wait(0.2):
                if (state := read_progress(path)) is not None and state != last:
                    listener(*(last := state))

    with tempfile.TemporaryDirectory(
        prefix="eegnb-progress-", ignore_cleanup_errors=True
    ) as folder:
        path = Path(folder) / "progress.json"
        thread = threading.Thread(target=relay, args=(path,), daemon=True)
        thread.start()
        try:
            yield path
        finally:
            stop.set()
            thread.join()


def _literal(path: Path) -> str:
    # papermill fills "{name}" in a path from the parameters.
    return str(path).replace("{", "{{").replace("}", "}}")


def execute(
    notebook: Path,
    output: Path,
    parameters: dict[str, Any],
    environment: Mapping[str, str],
    stop: threading.Event | None = None,
) -> str:
    """Run ``notebook`` into ``output``. Return the cause if it fails, and "" otherwise."""
    stop = stop or threading.Event()
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    logging.getLogger("papermill.translators").setLevel(logging.CRITICAL)
    with _relayed_progress(notebook.stem) as progress_file, ExitStack() as stack:
        environment = {**environment, PROGRESS_FILE_VARIABLE: str(progress_file)}
        manager = stack.enter_context(_own_kernel(environment, stop))
        try:
            done = papermill.execute_notebook(
                _literal(notebook),
                _literal(output),
                parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                start_timeout=180,
                kernel_manager_class=manager,
            )
        except papermill.PapermillExecutionError as error:
            return f"{error.ename} in cell {error.exec_count}: {error.evalue}"
        except RuntimeError as error:
            if stop.is_set():
                raise Cancelled("The study was stopped.") from None
            return f"The kernel stopped ({error}). If memory ran out, use fewer --jobs."
    # papermill takes a sys.exit() in a cell for success.
    unrun = any(c.cell_type == "code" and c.source and not c.execution_count for c in done.cells)
    return "The notebook stopped before its last cell." if unrun else ""
