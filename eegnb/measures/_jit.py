"""The one way in which eegnb compiles a kernel."""

import contextlib
import inspect
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.caching import FunctionCache

from eegnb._files import cache_dir

F = TypeVar("F", bound=Callable[..., Any])

#: Lets LLVM reorder and fuse arithmetic, but keeps NaN and infinity meaningful.
FASTMATH = {"reassoc", "contract", "nsz", "arcp"}

_CONFIG_LOCK = threading.Lock()


def kernel(**options: Any) -> Callable[[F], F]:
    """Compile on first call, without the GIL, cached on disk where a folder is writable.

    Kernels are serial: numba's own threads can abort under a thread pool or after a fork. A small
    helper in a hot loop can pass ``_nrt=False``, which spares it from counting array references
    and forbids it to allocate.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def decorate(function: F) -> F:
        compiled = numba.njit(**options)(function)
        with contextlib.suppress(OSError, RuntimeError):  # nowhere to write: compile in every run
            # What cache=True does, but with our cache.
            compiled._cache = _open_cache(function)
        return cast(F, compiled)

    return decorate


def helper(**options: Any) -> Callable[[F], F]:
    """Compile a function that allocates nothing and that only kernels call; that is quicker.

    Its code is cached with theirs. A call from Python would crash, so a test calls it in a kernel.
    """
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    settings: dict[str, Any] = {"error_model": "numpy", **bare, **options}
    return cast(Callable[[F], F], numba.njit(**settings))


class _ForgivingCache(FunctionCache):
    """numba's cache, except that a damaged file or a full disk costs only a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def _open_cache(function: Callable[..., Any]) -> FunctionCache:
    """Use ``NUMBA_CACHE_DIR`` if set, else the package's folder, else eegnb's cache."""
    package = Path(inspect.getfile(function)).parent
    beside = package / "__pycache__"
    writable = os.access(beside if beside.exists() else package, os.W_OK)
    # numba takes the folder from a global setting, which must stay the user's for other code.
    with _CONFIG_LOCK:
        chosen = config.CACHE_DIR  # type: ignore[attr-defined]
        folder = chosen if chosen or writable else str(cache_dir() / "kernels")
        config.CACHE_DIR = folder  # type: ignore[attr-defined]
        try:
            return _ForgivingCache(function)
        finally:
            config.CACHE_DIR = chosen  # type: ignore[attr-defined]
