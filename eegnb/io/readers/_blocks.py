"""How long the block lasts that a marker begins, or that a train of ticks fills."""

import bisect
import functools
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from eegnb.io._options import option
from eegnb.io.readers._labels import key
from eegnb.io.readers._source import Mark

Span = tuple[float, float]

#: A marker that is shorter than this, in seconds, is a pulse: its length says nothing.
_PULSE = 0.1
#: A file and its events table may list one event this far apart, as the table rounds its times.
_SAME_TIME = 0.011
#: A train has at least so many ticks, at most so many seconds apart, for at least so many seconds.
#: The last keeps a start marker that was sent several times from passing for one.
_FEWEST_TICKS, _LONGEST_STEP, _SHORTEST_TRAIN = 5, 5.5, 5.0

# The first match decides. A label that fits none is "other".
_KINDS = {
    kind: re.compile(pattern)
    for kind, pattern in {
        "status": r"^(sync ?status|sync o(n|ff)|keyboard ?\d*$|keypad|(cm|battery) |video|"
        r"buffer overflow|acticap|control ?box|time ?0$)",
        "code": r"^(\w+/)?[a-z]{0,3} ?-?\d+(\.0+)?$",
        "eyes": r"^(\w+/)?(e[oc]|open(ed)?|closed?)$|\beyes? ?(are )?(open|clos|shut)|"
        r"\b(open|clos)\w* (\w+ )?eyes|augen ?(auf|zu|offen|ge)|yeux (ouv|ferm)|ojos (ab|cerr)",
        "remark": r"swallow|cough|sneez|yawn|blink|\bmov(e|ing)|talk|speak|laugh|chew|clench|"
        r"\bjaw|muscle|art[ei]fact|noise|electrode|\bdoor|scratch|\bsigh(s|ed|ing)?\b|twitch|"
        r"drows|spike|sweat|montage|\bgain\b|filter|sensitivity",
        "state": r"\b(rest|task|base ?line|start|begin|stop|end(e|ed|s)?\b|finish|done|pause|break|"
        r"block|condition|trial|test|experiment|instruction|stim(?!ulus/)|photic|ips\b|hv|"
        r"hyperv|oddball|arithm|sleep|recovery|post\b)",
    }.items()
}


class _Event(NamedTuple):
    onset: float
    label: str
    kind: str


@functools.lru_cache(maxsize=4096)
def _kind(text: str) -> str:
    text = " ".join(text.lower().replace("_", " ").split())
    if re.fullmatch(r"(\w+/)?e[oc] ?\d", text):
        return "eyes"
    return next((kind for kind, words in _KINDS.items() if words.search(text)), "other")


def _event(mark: Mark, column: str) -> _Event:
    """Describe a mark by its label in a column, unless its own text shows it to be incidental."""
    label = mark.cell(column) or mark.text
    if label.upper() == "STATUS":  # what EEGLAB's export to BIDS calls every event
        label = mark.cell("value") or label
    own = _kind(mark.text)
    return _Event(mark.onset, key(label), own if own in ("status", "remark") else _kind(label))


class _Timeline:
    """Events in the order of time."""

    def __init__(self, events: Sequence[_Event], slack: float) -> None:
        self._events, self._onsets, self._slack = events, [e.onset for e in events], slack

    def between(self, begin: float, end: float) -> Sequence[_Event]:
        first = bisect.bisect_right(self._onsets, begin + self._slack)
        return self._events[first : bisect.bisect_left(self._onsets, end - self._slack)]

    def after(self, time: float) -> _Event | None:
        i = bisect.bisect_right(self._onsets, time + self._slack)
        return self._events[i] if i < len(self._events) else None


def _is_train(ticks: list[float], others: _Timeline) -> bool:
    if len(ticks) < _FEWEST_TICKS or ticks[-1] - ticks[0] < _SHORTEST_TRAIN:
        return False
    # What comes exactly once between each two ticks is the next state of a cycle, not a second
    # train at another rate.
    once: Counter[str] = Counter()
    for a, b in pairwise(ticks):
        between = others.between(a, b)
        once.update(label for label, n in Counter(e.label for e in between).items() if n == 1)
    return max(once.values(), default=0) < 0.9 * (len(ticks) - 1)


def _trains(onsets: list[float], others: _Timeline, slack: float) -> list[tuple[float, ...]]:
    """Return the first tick, the last tick and the step of each train of one label."""
    ticks = onsets[:1] + [b for a, b in pairwise(onsets) if b - a > slack]
    steps = [b - a for a, b in pairwise(ticks) if b - a <= _LONGEST_STEP]
    if not steps:
        return []
    step, runs = median(steps), [ticks[:1]]
    # Only a clock's ticks run through other events; stimuli in random order do not.
    is_steady = sum(abs(gap - step) < 0.49 * step for gap in steps) >= 0.9 * len(steps)
    for a, b in pairwise(ticks):
        # Up to two ticks may be lost, if nothing else began in their place.
        if b - a <= (1.5 * step * is_steady if others.between(a, b) else 3.5 * step):
            runs[-1].append(b)
        else:
            runs.append([b])
    return [(run[0], run[-1], step) for run in runs if _is_train(run, others)]


def _filled(chosen: list[_Event], others: _Timeline, slack: float) -> list[tuple[float, ...]]:
    """Return the blocks that trains fill: their start, their end, and how far a tick may stray."""
    by_label = defaultdict(list)
    for event in chosen:
        by_label[event.label].append(event.onset)
    joined: list[tuple[float, ...]] = []
    for first, last, step in sorted(
        t for o in by_label.values() for t in _trains(o, others, slack)
    ):
        if joined and first <= joined[-1][1]:
            begin, end, fastest = joined.pop()
            first, last, step = begin, max(end, last), min(fastest, step)
        joined.append((first, last, step))
    blocks: list[tuple[float, ...]] = []
    for first, last, step in joined:
        inside = {event.label for event in others.between(first, last)}
        new = [e.onset for e in others.between(last, last + 1.5 * step) if e.label not in inside]
        blocks.append((first, min(new, default=last + step), step))
    return blocks


def blocks_of(
    marks: Sequence[Mark], chosen: Mapping[int, str], sfreq: float, end: float, notes: list[str]
) -> list[Span]:
    """Return the stretches that the chosen marks stand for.

    Parameters
    ----------
    marks
        All of them, in the order of time.
    chosen
        The place of each chosen mark, and the column in which its label was found.
    end
        The length of the recording in seconds.
    notes
        Gains a sentence wherever the end of a block is in doubt.
    """
    is_listed_twice = len({bool(mark.cells) for mark in marks}) > 1
    slack = max(_SAME_TIME, 1.5 / sfreq) if is_listed_twice else 0.5 / sfreq
    column = Counter(chosen.values()).most_common(1)[0][0]
    events = [_event(mark, chosen.get(i, column)) for i, mark in enumerate(marks)]
    lasting = {i for i in chosen if marks[i].duration > 1.5 / sfreq and marks[i].duration >= _PULSE}
    spans = [(marks[i].onset, marks[i].onset + marks[i].duration) for i in lasting]
    instants = [events[i] for i in sorted(chosen.keys() - lasting)]
    incidental = {"status", "remark"} - {events[i].kind for i in chosen}

    def timeline(*kinds: str) -> _Timeline:
        return _Timeline([e for e in events if e.kind in kinds and e.kind not in incidental], slack)

    others = [e for i, e in enumerate(events) if i not in chosen and e.kind not in incidental]
    filled = _filled(instants, _Timeline(others, slack), slack)
    spans += [(first, last) for first, last, _ in filled]
    starts = [first - step for first, _, step in filled]
    every, known = timeline(*_KINDS, "other"), timeline(*_KINDS)
    alike = {kind: timeline(kind) for kind in ("eyes", "code")}
    passed, cut = set[float](), []
    for event in instants:
        if (i := bisect.bisect_right(starts, event.onset)) and event.onset <= filled[i - 1][1]:
            spans.append((event.onset, filled[i - 1][1]))
            continue
        following = every.after(event.onset)
        if following and event.kind in alike and alike[event.kind].after(event.onset):
            # The file marks the next state in the same way, so free text before that is a remark.
            following = known.after(event.onset) or following
            passed |= {e.onset for e in every.between(event.onset, following.onset)}
        if following and following.label != event.label:
            is_foreign = following.kind == "code" and event.kind != "code"
            cut += [following.onset] * (following.kind == "other" or is_foreign)
        spans.append((event.onset, following.onset if following else end))
    remedy = f"To set the end yourself, give {option('annotation', 'START..END')}."
    if passed:
        notes.append(
            f"The chosen part runs past {len(passed)} annotation(s) in free text, the first at "
            f"{min(passed):g} s, which are taken for remarks. {remedy}"
        )
    if cut:
        notes.append(
            f"The chosen part is ended at {cut[0]:g} s by the next annotation, which may be only a "
            f"remark. {remedy}"
        )
    return spans
