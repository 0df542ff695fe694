"""Download from a publisher that lists its files with their checksums: figshare and PhysioNet."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pooch
import requests

from eegnb._progress import progress
from eegnb.errors import EEGError, EEGWarning
from eegnb.io.cohorts._layouts import published
from eegnb.io.cohorts._unfetched import size_of
from eegnb.io.downloads._planning import RESUME, announce, balanced

_TIMEOUT_SECONDS = 60
_ATTEMPTS = 3
_NOT_FOUND = "the server answered 404"


class File(NamedTuple):
    """A file as its publisher lists it."""

    name: str
    url: str
    checksum: str | None
    size: int | None = None


def _get(url: str) -> requests.Response:
    response = requests.get(url, timeout=_TIMEOUT_SECONDS)
    response.raise_for_status()
    return response


def figshare_files(url: str) -> list[File]:
    """List the files of a figshare article."""
    listed = [file for file in _get(url).json()["files"] if not file.get("is_link_only")]
    names = Counter(file["name"] for file in listed)
    return [
        File(
            # figshare's own archives tell files of one name apart in this way.
            f"{file['id']}_{file['name']}" if names[file["name"]] > 1 else file["name"],
            file["download_url"],
            f"md5:{md5}" if (md5 := file.get("computed_md5") or file.get("supplied_md5")) else None,
            file.get("size"),
        )
        for file in listed
    ]


def physionet_files(url: str) -> list[File]:
    """List the files of a PhysioNet project."""
    listed = re.findall(r"^([0-9a-f]{64}) +\*?(\S+)\s*$", _get(f"{url}/SHA256SUMS.txt").text, re.M)
    return [File(name, f"{url}/{name}", f"sha256:{checksum}") for checksum, name in listed]


def _why(error: Exception) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.RequestException) and not isinstance(error, ValueError):
        return "the connection failed"
    return "the answer was not the one expected"


def _download(file: File, folder: Path) -> str | None:
    """Put a file in place once its checksum is right; return the cause if that fails."""
    target, cause = folder / file.name, None
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=2**16)

    def download(url: str, partial: str, registry: object) -> None:
        downloader(url, partial, registry)
        if file.checksum is None and file.size and size_of(Path(partial)) != file.size:
            raise ValueError

    for _ in range(_ATTEMPTS):
        try:
            pooch.retrieve(file.url, file.checksum, target.name, target.parent, downloader=download)
        except requests.RequestException as error:
            if (cause := _why(error)) == _NOT_FOUND:
                break
        except ValueError:
            cause = f"its {'checksum' if file.checksum else 'size'} is not the publisher's"
        else:
            return None
    return cause


def _is_whole(file: File, folder: Path) -> bool:
    target = folder / file.name
    if file.checksum is None:
        # Such a file got its name only when it was whole, or the user has put it there.
        return target.is_file()
    algorithm, _, checksum = file.checksum.partition(":")
    return target.is_file() and pooch.file_hash(str(target), algorithm) == checksum.lower()


def list_wanted(
    name: str, url: str, list_files: Callable[[str], list[File]], pattern: str
) -> list[File]:
    """Return the publisher's files whose names fit a regular expression."""
    # The patterns also keep a listed name from leading out of the folder.
    wanted = re.compile(pattern, re.I | re.A)
    try:
        files = [file for file in list_files(url) if wanted.fullmatch(file.name)]
    except (requests.RequestException, KeyError, TypeError, AttributeError) as error:
        raise EEGError(
            f"Cannot list the files of {name} at {url}: {_why(error)}. "
            "Check the network and any proxy, then try again."
        ) from None
    if not files:
        raise EEGError(f"{url} lists no recordings. Check the address in a browser.")
    return files


def fetch_files(name: str, files: list[File], folder: Path, people: int | None) -> tuple[int, int]:
    """Download files, and return how many were downloaded and how many were already whole."""
    if people is not None:
        whose = {file: r for file in files if file.checksum and (r := published(Path(file.name)))}
        chosen = balanced([*whose.values()], people)
        files = [file for file, r in whose.items() if r.subject in chosen]
    announce(name, {file.name: file.size for file in files}, folder)
    failed, absent, unchecked, present, in_a_row = [], [], [], 0, 0
    log = pooch.get_logger()
    level = log.level
    log.setLevel("WARNING")  # its line for each file would break up the progress bar
    try:
        with progress(f"Fetching {name}", len(files)) as advance:
            for file in files:
                is_whole = _is_whole(file, folder)
                present += is_whole
                cause = None if is_whole else _download(file, folder)
                if cause == _NOT_FOUND and file.checksum is None:
                    absent.append(file.name)  # listed, but never stored
                elif cause:
                    failed.append(f"{file.name}: {cause}")
                elif file.checksum is None:
                    unchecked.append(file.name)
                # Only a run of failures that may be the network's is a reason to give up.
                in_a_row = in_a_row + 1 if cause and cause != _NOT_FOUND else 0
                if in_a_row == 3:
                    failed.append("The rest were not tried.")
                    break
                advance()
    finally:
        log.setLevel(level)
    for names, what in (
        (absent, "The publisher lists these files, but does not have them"),
        (unchecked, "The publisher gives no checksum with which to check these files"),
    ):
        if names:
            warnings.warn(f"{what}: {', '.join(names)}.", EEGWarning, stacklevel=3)
    if failed:
        raise EEGError("\n  ".join([f"Some files of {name} did not arrive. {RESUME}", *failed]))
    return len(files) - present - len(absent), present
