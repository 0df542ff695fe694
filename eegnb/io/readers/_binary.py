"""Read any stretch of a channels-by-samples matrix straight from the bytes that hold it."""

import copy
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from eegnb.errors import ReadError
from eegnb.io.readers._source import MAX_FILE_BYTES, Read

#: ``fetch(offset, size)`` returns those bytes.
Fetch = Callable[[int, int], bytes]


def from_file(path: Path) -> Fetch:
    """Fetch bytes from a file, which stays closed in between so that threads share nothing."""

    def fetch(offset: int, size: int) -> bytes:
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(size)

    return fetch


class Unpacked:
    """Fetch bytes from a compressed stream, unpacked as far as needed into a nameless file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._lock, self._size = pieces, threading.Lock(), 0
        self._file: IO[bytes] | None = None
        self._failure: BaseException | None = None

    @property
    def has_failed(self) -> bool:
        """Whether unpacking met an error, after which it cannot go on."""
        return self._failure is not None

    def __call__(self, offset: int, size: int) -> bytes:
        if offset + size > MAX_FILE_BYTES:
            raise ReadError(f"unpacked, it is over the limit of {MAX_FILE_BYTES // 2**30} GiB.")
        with self._lock:
            file = self._unpack(offset + size)
            file.seek(offset)
            return file.read(size)

    def size(self) -> int:
        """Unpack all of it, and return its length."""
        with self._lock:
            self._unpack(MAX_FILE_BYTES)
            return self._size

    def _unpack(self, end: int) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        # After an error the pieces have ended, which must not pass for the end of the data.
        if self._failure is not None and self._size < end:
            raise copy.copy(self._failure)
        self._file.seek(self._size)
        try:
            while self._size < end and (piece := next(self._pieces, None)) is not None:
                self._size += self._file.write(piece)
        except BaseException as error:
            stopped = ReadError("its unpacking was interrupted. Open it again.")
            self._failure = copy.copy(error) if isinstance(error, Exception) else stopped
            raise
        return self._file


def matrix_reader(
    fetch: Fetch, offset: int, dtype: Any, shape: tuple[int, int], multiplexed: bool
) -> Read:
    """Read a ``(channels, samples)`` matrix stored sample by sample, or channel by channel."""
    item, (n_channels, n_samples) = np.dtype(dtype).itemsize, shape

    def values(first: int, count: int) -> np.ndarray:
        block = fetch(offset + first * item, count * item)
        if len(block) < count * item:
            raise ReadError("its header promises more data than it holds. Copy or export it again.")
        return np.frombuffer(block, dtype)

    def read(start: int, stop: int) -> np.ndarray:
        if multiplexed:
            block = values(start * n_channels, (stop - start) * n_channels)
            return block.reshape(-1, n_channels).T.astype(float)
        rows = [values(row * n_samples + start, stop - start) for row in range(n_channels)]
        return np.array(rows, dtype=float)

    return read


def samples_held(
    n_bytes: int, frame: int, promised: int, multiplexed: bool, notes: list[str]
) -> int:
    """Return how many samples of ``frame`` bytes can be read, noting any that are missing."""
    held = n_bytes // frame
    if promised <= 0 or held == promised:
        return held
    if not multiplexed or held < 1:
        raise ReadError(
            f"its header promises {promised:,} samples, but its data file holds {held:,}. "
            "Copy or export it again."
        )
    if held > promised:
        raise ReadError(
            f"its header describes {promised:,} samples, but its data file holds {held:,}, so "
            "they may not belong together. Copy or export them again."
        )
    notes.append(
        f"The header promises {promised:,} samples, but the file holds {held:,}, which were read. "
        "It may have been cut short."
    )
    return held
