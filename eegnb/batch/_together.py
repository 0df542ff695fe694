"""Run several studies side by side, since much of each uses only one core."""

import contextvars
import os
import threading
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import psutil

from eegnb.batch.plan import Planned
from eegnb.batch.runner import Finished, run_planned
from eegnb.errors import FileInUse
from eegnb.pipeline.pool import core_count

_MOST_AT_ONCE = 4
#: Generous estimates: a study's kernel, and each of its threads with a recording of 64 channels.
_BYTES_A_STUDY, _BYTES_A_THREAD = 1.5e9, 0.5e9


def _free_bytes() -> float:
    """Return the free memory, within the limit of a container or a batch job if there is one."""
    free = float(psutil.virtual_memory().available)
    with suppress(OSError, IndexError):
        own = Path("/proc/self/cgroup").read_text(encoding="utf-8").split("0::/")[1].strip()
        for group in (Path(own), *Path(own).parents):
            with suppress(OSError, ValueError):  # the limit may be "max"
                free = min(free, int(Path("/sys/fs/cgroup", group, "memory.max").read_bytes()))
    return free


def studies_at_once(environment: Mapping[str, str]) -> int:
    """Return how many fit. Each may use every core, so a limit on the cores allows only one."""
    if environment.get("EEGNB_JOBS") or os.environ.get("EEGNB_JOBS"):
        return 1
    cores = core_count()
    fit = int(_free_bytes() // (_BYTES_A_STUDY + cores * _BYTES_A_THREAD))
    return max(1, min(_MOST_AT_ONCE, cores, fit))


def run_together(
    planned: Sequence[Planned],
    out: Path,
    environment: Mapping[str, str],
    announce: Callable[[Planned], None],
) -> Generator[tuple[Planned, Finished | FileInUse], None, None]:
    """Yield each study as it ends. Closing this, as Ctrl+C does, stops those that are running."""
    stop = threading.Event()

    def run(item: Planned) -> tuple[Planned, Finished | FileInUse]:
        announce(item)
        try:
            return item, run_planned(item, out, environment, stop)
        except FileInUse as error:
            return item, error

    with ThreadPoolExecutor(studies_at_once(environment)) as pool:
        try:
            left = {pool.submit(contextvars.copy_context().run, run, item) for item in planned}
            while left:
                # On Windows, Ctrl+C cannot interrupt a wait without an end.
                done, left = wait(left, timeout=0.2, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
