"""The bytes of a text file, which may be packed with gzip."""

import gzip
import threading
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path

from eegnb.errors import ReadError
from eegnb.io.readers._binary import Fetch, Unpacked, from_file

#: A small file can unpack to any size, and what is unpacked takes room in the temporary folder.
MAX_UNPACKED_BYTES = 4 * 2**30

_LOCK = threading.Lock()
#: A packed file is unpacked once for all who read it at the same time.
_IN_USE = weakref.WeakValueDictionary[tuple[Path, int, int, int], Unpacked]()


def _pieces(path: Path) -> Iterator[bytes]:
    size = 0
    try:
        with gzip.open(path) as file:
            while piece := file.read(2**20):
                if (size := size + len(piece)) > MAX_UNPACKED_BYTES:
                    raise ReadError(
                        f"unpacked, it is over the limit of {MAX_UNPACKED_BYTES / 2**30:g} GiB "
                        "for gzipped text. Unpack it yourself, and give the unpacked file."
                    )
                yield piece
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise ReadError("its gzip data are damaged or cut short. Copy it again.") from None


def content_of(path: Path) -> Fetch:
    """Fetch a file's text. Whoever keeps the result keeps the unpacked copy from being dropped."""
    fetch = from_file(path)
    if fetch(0, 2) != b"\x1f\x8b":  # a browser may have unpacked it, and kept the name
        return fetch
    status = path.stat()
    key = path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    with _LOCK:
        content = _IN_USE.get(key)
        if content is None or content.has_failed:
            content = _IN_USE[key] = Unpacked(_pieces(path))
        return content


def size_of(path: Path) -> int:
    """Return the length of a file's text in bytes."""
    content = content_of(path)
    return content.size() if isinstance(content, Unpacked) else path.stat().st_size
