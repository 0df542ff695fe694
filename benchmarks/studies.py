"""What ``make run`` does after installing, for the released studies, against the first release."""

import tempfile
from pathlib import Path

from ._harness import Figure, Row
from ._released import RELEASE, Copy


def run() -> list[Row | Figure]:
    """Start with no compiled kernel and an empty cache. The machine must be otherwise idle."""
    with tempfile.TemporaryDirectory() as name:
        ours, theirs = Copy(Path(name, "ours"), False), Copy(Path(name, "theirs"), True)
        names = theirs.python(
            "-c", "from eegnb.studies import NAMES; print(*NAMES)"
        ).printed.split()
        now, before = (copy.python("-m", "eegnb", "run", *names) for copy in (ours, theirs))
    note = "the studies now compute more, so their results are not compared"
    return [
        Row(
            f"The {len(names)} released studies", RELEASE, 4.9 / 2, now.wall, before.wall, note=note
        ),
        Figure("Cores in use, on average", now.cpu / now.wall, note=f"{now.cpu:.0f} s of CPU time"),
    ]
