"""The variables of MATLAB and NumPy files, with the large ones left on disk."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegnb.errors import ReadError
from eegnb.io.readers._binary import Fetch, Unpacked, from_file, matrix_reader
from eegnb.io.readers._source import Read, check_fits

_PIECE = 2**20
#: An array with more values than this stays on disk.
_LARGE = 4096
_MAT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_SAVE_PLAINLY = "Save the signal as a variable of its own, or with -v7.3."
_CUT_SHORT = "its header promises more data than it holds. Copy or export it again."


@dataclass(frozen=True)
class Matrix:
    """A numeric array. ``reader(axis)`` reads it with the channels along that axis."""

    shape: tuple[int, ...]
    reader: Callable[[int], Read]


def _stored(fetch: Fetch, offset: int, dtype: Any, shape: tuple[int, ...], fortran: bool) -> Matrix:
    shape = _squeezed(shape)

    def reader(axis: int) -> Read:
        multiplexed = fortran == (axis == 0)
        return matrix_reader(fetch, offset, dtype, (shape[axis], shape[1 - axis]), multiplexed)

    return Matrix(shape, reader)


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    shape = tuple(int(n) for n in shape if n != 1)
    return (1,) * (2 - len(shape)) + shape


def as_matrix(value: Any) -> Matrix | None:
    """Return a variable as a `Matrix` if it is an array of real numbers."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        array = value.reshape(_squeezed(value.shape))
        return Matrix(
            array.shape,
            lambda axis: lambda a, b: (array.T if axis else array)[:, a:b].astype(float),
        )
    return value if isinstance(value, Matrix) else None


def _npy(fetch: Fetch, size: int) -> Any:
    head = io.BytesIO(fetch(0, min(size, 2**14)))
    major, _ = np.lib.format.read_magic(head)
    read = (
        np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    )
    shape, fortran, dtype = read(head)
    if dtype.hasobject:
        return None  # a pickle, which could run any code
    if head.tell() + math.prod(shape) * dtype.itemsize > size:
        raise ReadError(_CUT_SHORT)
    if math.prod(shape) <= _LARGE and size < 16 * _PIECE:
        return np.load(io.BytesIO(fetch(0, size)))
    return _stored(fetch, head.tell(), dtype, shape, fortran) if dtype.kind in "iuf" else None


def numpy_variables(path: Path) -> dict[str, Any]:
    """Return the arrays of an ``.npy`` or ``.npz`` file."""
    if path.suffix.lower() == ".npy":
        return {"data": _npy(from_file(path), path.stat().st_size)}

    def pieces(name: str) -> Iterator[bytes]:
        with zipfile.ZipFile(path) as archive, archive.open(name) as member:
            yield from iter(lambda: member.read(_PIECE), b"")

    def fetcher(entry: zipfile.ZipInfo) -> Fetch:
        if entry.compress_type != zipfile.ZIP_STORED:
            return Unpacked(pieces(entry.filename))
        fetch = from_file(path)
        start = (
            entry.header_offset + 30 + sum(struct.unpack("<HH", fetch(entry.header_offset + 26, 4)))
        )
        return lambda offset, size: fetch(start + offset, size)

    with zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
    return {entry.filename[:-4]: _npy(fetcher(entry), entry.file_size) for entry in entries}


def _inflated(fetch: Fetch, start: int, stop: int, piece: int = _PIECE) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for offset in range(start, stop, piece):
        pending = fetch(offset, min(piece, stop - offset))
        while pending:
            yield inflater.decompress(pending, piece)
            pending = inflater.unconsumed_tail
    yield inflater.flush()


def _element(head: bytes, at: int) -> tuple[int, int, int, int]:
    """Return the type, start, size and end of a MAT-file's data element."""
    kind, size = struct.unpack_from("<II", head, at)
    if kind >> 16:  # the short form, with the data inside the tag
        return kind & 0xFFFF, at + 4, kind >> 16, at + 8
    return kind, at + 8, size, at + 8 + -(-size // 8) * 8


def _version_5(path: Path) -> tuple[dict[str, Matrix], list[str]]:
    """Return the large plain arrays of a MAT-file, and the names of its other variables."""
    fetch, end, at = from_file(path), path.stat().st_size, 128
    large, others, loaded = {}, [], 0
    while at + 8 <= end:
        kind, size = struct.unpack("<II", fetch(at, 8))
        if at + 8 + size > end:
            raise ReadError(_CUT_SHORT)
        if kind == 15:
            head = next(_inflated(fetch, at + 8, at + 8 + size, 4096))
            source, origin = Unpacked(_inflated(fetch, at + 8, at + 8 + size)), 0
        else:
            head, source, origin = fetch(at, 4096), fetch, at  # type: ignore[assignment]
        at += 8 + size
        if len(head) < 48 or head[16] == 17:  # empty, or an object that only MATLAB can read
            continue
        _, start, length, after = _element(head, 24)
        shape = struct.unpack_from(f"<{length // 4}i", head, start)
        _, start, length, after = _element(head, after)
        name = head[start : start + length].decode("latin-1")
        if 6 <= head[16] <= 15 and not head[17] & 0x0A and math.prod(shape) > _LARGE:
            kind, start, length, _ = _element(head, after)
            dtype = np.dtype("<" + _MAT_TYPES[kind])
            if length != math.prod(shape) * dtype.itemsize:
                raise ReadError(_CUT_SHORT)
            large[name] = _stored(source, origin + start, dtype, shape, fortran=True)
        elif name:
            others.append(name)
            loaded += _element(head, 0)[2]
    check_fits(loaded, _SAVE_PLAINLY)
    return large, others


def _version_73(path: Path) -> dict[str, Matrix]:
    import h5py

    def matrix(name: str, shape: tuple[int, ...]) -> Matrix:
        def reader(axis: int) -> Read:
            def read(start: int, stop: int) -> np.ndarray:
                with h5py.File(path, "r") as file:
                    if shape[1 - axis] == file[name].shape[0]:
                        return file[name][start:stop].reshape(stop - start, -1).T.astype(float)
                    return file[name][:, start:stop].astype(float)

            return read

        return Matrix(shape, reader)

    large, loaded = {}, []

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            if item.external or item.is_virtual:
                raise ReadError(f"it keeps data in other files. {_SAVE_PLAINLY}")
            if item.dtype.kind in "iuf" and item.size > _LARGE and not name.startswith("#"):
                large[name.replace("/", ".")] = matrix(name, _squeezed(item.shape[::-1]))
            else:
                loaded.append(item.nbytes)

    with h5py.File(path, "r") as file:
        if file.visititems_links(lambda _, link: isinstance(link, h5py.ExternalLink) or None):
            raise ReadError(f"it keeps data in other files. {_SAVE_PLAINLY}")
        file.visititems(visit)
    check_fits(sum(loaded), "Save the signal as a plain matrix, not in a cell array.")
    return large


def _flattened(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, list) and len(value) == 1 and isinstance(value[0], np.ndarray):
            value = value[0]  # FieldTrip keeps a continuous recording as its only trial
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def matlab_variables(path: Path) -> dict[str, Any]:
    """Return a MAT-file's variables, with the fields of structures as ``EEG.data``."""
    from pymatreader import read_mat

    version = from_file(path)(124, 4)
    if version == b"\x00\x02IM":
        large = _version_73(path)
        small = read_mat(path, ignore_fields=[name.rpartition(".")[2] for name in large])
    elif version == b"\x00\x01IM":
        large, others = _version_5(path)
        small = read_mat(path, variable_names=others) if others else {}
    else:
        check_fits(path.stat().st_size, _SAVE_PLAINLY)
        large, small = {}, read_mat(path)
    return dict(_flattened(small)) | large
