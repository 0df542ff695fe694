"""What to settle before a download starts: whose files, how large, and whether they fit."""

import itertools
import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from eegnb.errors import EEGError
from eegnb.io.cohort import Recording, natural_key
from eegnb.io.cohorts._unfetched import size_of

RESUME = "Files that were downloaded completely are kept; run the command again to fetch the rest."
_SPARE_BYTES = 50 * 10**6


def _in_turn(queues: Iterable[list[str]]) -> list[str]:
    return [item for turn in itertools.zip_longest(*queues) for item in turn if item]


def balanced(recordings: list[Recording], n: int) -> list[str]:
    """Choose ``n`` people: from each group in turn, and within it from each sex in turn.

    Those with the most visits come first. A larger choice holds every smaller one.
    """
    visits = Counter(subject for subject, _ in {(r.subject, r.session) for r in recordings})
    people = sorted(
        {r.subject: r for r in recordings}.values(), key=lambda r: natural_key(r.subject)
    )
    groups: dict[str, dict[int, dict[str, list[str]]]] = defaultdict(dict)
    for r in people:
        sexes = groups[r.group].setdefault(-visits[r.subject], defaultdict(list))
        sexes[str(r.covariates.get("sex"))].append(r.subject)
    return _in_turn(
        [subject for count in sorted(group) for subject in _in_turn(group[count].values())]
        for group in groups.values()
    )[:n]


def _in_words(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"


def announce(what: str, sizes: Mapping[str, int | None], folder: Path) -> None:
    """State the size of a download, and refuse one for which the disk has no room."""
    known = {name: size for name, size in sizes.items() if size is not None}
    if not known:
        print(f"{what}: {len(sizes)} files. The publisher gives no sizes.", file=sys.stderr)
        return
    needed = sum(max(size - (size_of(folder / name) or 0), 0) for name, size in known.items())
    free = shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists())).free
    print(
        f"{what}: {len(sizes)} files, {_in_words(sum(known.values()))}. Still to download: "
        f"{_in_words(needed)}. Free space: {_in_words(free)}.",
        file=sys.stderr,
    )
    if needed and needed + _SPARE_BYTES > free:
        raise EEGError(
            f"{folder} does not have enough free space for {_in_words(needed)}. Free some space, "
            "choose another disk with --out, or fetch fewer people with --people."
        )
