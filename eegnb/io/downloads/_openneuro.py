"""Download one version of an OpenNeuro data set through openneuro-py."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eegnb.errors import EEGError
from eegnb.io._options import CohortOptions
from eegnb.io.cohorts._bids import labelled
from eegnb.io.cohorts._group_rules import parse_rules, with_defined_groups
from eegnb.io.cohorts._known import recognise, without_invalid
from eegnb.io.cohorts._participants import with_participants
from eegnb.io.cohorts._sets import OPENNEURO
from eegnb.io.cohorts._unfetched import expect, size_of, unfinished
from eegnb.io.downloads._planning import RESUME, announce, balanced

_RETRIES = 3
#: The files beside the people's folders: tables, sidecars that all inherit, and the README.
_TOP = re.compile(r"[^/.][^/]*\.(json|tsv)|README(\.md)?|CHANGES|\.bidsignore")
_TOP_GLOBS = ["/*.json", "/*.tsv"]


class _Failures(logging.Handler):
    """Gathers the files that failed, which openneuro-py logs but does not return."""

    def __init__(self) -> None:
        super().__init__()
        self.causes: dict[str, str] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if match := re.search(r"Failed to download (\S+): (.*)", record.getMessage()):
            self.causes[match[1]] = match[2].strip()


@contextmanager
def _failures() -> Iterator[dict[str, str]]:
    """Take the place of openneuro-py's messages. Its progress bars stay."""
    log, handler = logging.getLogger("openneuro"), _Failures()
    before, log.handlers = log.handlers, [handler]
    try:
        yield handler.causes
    finally:
        log.handlers = before


def _listing(name: str) -> dict[str, int | None]:
    # openneuro-py has no public way to list a set, which is why its version is bounded.
    from openneuro._download import _get_download_metadata

    version = OPENNEURO[name].version
    try:
        with _failures():
            found = _get_download_metadata(dataset_id=name, tag=version, max_retries=_RETRIES)
    except (RuntimeError, OSError, KeyError, TypeError) as error:
        cause = str(error).partition("\n")[0] if isinstance(error, RuntimeError) else ""
        raise EEGError(
            f"Cannot list the files of {name} {version} at OpenNeuro: "
            f"{cause.rstrip('.') or 'the answer was not the one expected'}. "
            "Check the network and any proxy, then try again."
        ) from None
    return {file.filename: file.size for file in found.files}


def _download(
    name: str, folder: Path, sizes: dict[str, int | None], include: list[str], exclude: list[str]
) -> None:
    import openneuro

    # Files grow under their final names, so reading must be told which are not whole yet.
    expect(folder, {file: size for file, size in sizes.items() if size is not None})
    with _failures() as causes:
        try:
            openneuro.download(
                dataset=name,
                tag=OPENNEURO[name].version,
                target_dir=folder,
                include=include,
                exclude=exclude,
                verify_hash=True,  # "auto" may ask a second service
                max_retries=_RETRIES,
                source="openneuro",
            )
            return
        except (RuntimeError, OSError) as error:
            first_line = str(error).partition("\n")[0]
        finally:
            for file in [file for file, cause in causes.items() if "Hash mismatch" in cause]:
                causes[file] = "its checksum is not the publisher's"
                (folder / file).unlink(missing_ok=True)
            expect(folder, {})
    lines = [f"{file}: {cause}" for file, cause in causes.items()]
    lines += [f"{file}: missing" for file in unfinished(folder) if file in sizes.keys() - causes]
    lines[20:] = [f"and {len(lines) - 20} more"] * (len(lines) > 20)
    heading = f"Some files of {name} did not arrive. {RESUME}"
    raise EEGError("\n  ".join([heading, *(lines if causes else [first_line, *lines])]))


def _people(name: str, folder: Path, files: list[str], n: int) -> list[str]:
    """Choose people for a trial among those whom reading the set would keep."""
    rules = OPENNEURO[name].reading.get("define_groups")
    recordings = labelled([folder / file for file in files])
    table, settings = folder / "participants.tsv", CohortOptions(define_groups=rules)
    found = without_invalid(with_participants(recordings, table, settings, []), name)
    return balanced((with_defined_groups(found, parse_rules(rules)) if rules else found)[0], n)


def fetch_set(name: str, folder: Path, everything: bool, people: int | None) -> tuple[int, int]:
    """Download a set, and return how many files were downloaded and how many were there."""
    entry = OPENNEURO[name]
    # Before anything is written there: openneuro-py would replace files of the same name.
    if (folder / "dataset_description.json").exists() and (
        "dataset_description.json" not in unfinished(folder)
        and recognise(folder) != (name, entry.version)
    ):
        raise EEGError(
            f"{folder} holds another data set, or another version than {name} {entry.version}. "
            "Choose an empty folder with --out."
        )
    listed = _listing(name)
    tasks = {task for file in listed for task in re.findall(r"task-([^\W_]+)_", file)}
    others = [] if everything else [f"task-{t}_" for t in sorted(tasks - {*entry.resting})]
    exclude = [f"*{task}*" for task in others]
    sizes = {
        file: size
        for file, size in listed.items()
        if (_TOP.fullmatch(file) or (file.startswith("sub-") and "/." not in file))
        and not any(task in file for task in others)
    }
    if not any(file.startswith("sub-") for file in sizes):
        raise EEGError(f"OpenNeuro lists no recordings of {name}. Try again later.")

    def stamp(file: str) -> int | None:
        return None if size_of(folder / file) is None else (folder / file).stat().st_mtime_ns

    before = {file: stamp(file) for file in sizes}
    what, include = f"{name} {entry.version}", ["/sub-*"]
    if people is not None:
        top = {file: size for file, size in sizes.items() if "/" not in file}
        _download(name, folder, top, _TOP_GLOBS, exclude)
        chosen = {f"sub-{subject}" for subject in _people(name, folder, [*sizes], people)}
        sizes = top | {file: size for file, size in sizes.items() if file.split("/")[0] in chosen}
        what, include = f"{what}, {len(chosen)} people", [f"/{who}" for who in sorted(chosen)]
    announce(what, sizes, folder)
    _download(name, folder, sizes, [*_TOP_GLOBS, *include], exclude)
    present = sum(before[file] == stamp(file) for file in sizes)
    return len(sizes) - present, present
