"""The list of measures that the pipeline, command line and widgets offer."""

import functools
import hashlib
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, cast

import numpy as np

from eegnb.errors import InputError, unknown_name

Signal = Literal["segment", "epochs", "channels", "network"]


@dataclass(frozen=True)
class Measure:
    """A registry entry.

    Attributes
    ----------
    name, label, unit
        The key in tables, the short name in figures, and the unit ("" if it has none).
    function
        Takes microvolts, and ``sfreq`` if it has a parameter of that name.
    description
        One or two plain sentences, for people who do not know the measure.
    signal
        What ``function`` needs. ``"segment"``: ``(..., n)`` to ``(...)``. ``"epochs"``: all
        segments of one channel, ``(n_segments, n)``, to a number. ``"channels"``: one segment of
        all channels, ``(n_channels, n)``, to ``(n_channels,)``. ``"network"``: the same to one
        number, which tables list under the channel ``"all"``.
    options
        Keyword arguments for ``function``; a user's options are laid over them.
    recipe
        Where the measure's own preprocessing differs from the Tallinn recipe.
    band
        The frequencies in Hz on which the value rests, or None for the recipe's whole band.
    for_band
        Takes the recipe's pass band and returns the options that must follow it, if any do.
    scale_free
        Whether the value stays the same when the signal is multiplied by a constant.
    version
        Part of the cache key: raise it when the values change.
    reference
        The publication that defines the measure.
    log_scale
        Whether the values are positive and skewed, as powers are, so that statistics use their
        logarithm and report ratios.
    facts
        The keyword arguments of ``function`` that the pipeline fills in from the recording, and
        that are no settings: the names of the good ``channels``, the segments' ``starts`` in
        seconds, the recording's own ``low_pass`` in Hz, and the ``gain`` of the recipe's filters.
    parts
        For a ratio, the bands within ``band`` without each of which it means nothing.
    """

    name: str
    label: str
    unit: str
    function: Callable[..., Any]
    description: str = ""
    signal: Signal = "segment"
    options: Mapping[str, Any] = field(default_factory=dict)
    recipe: Mapping[str, Any] = field(default_factory=dict)
    band: tuple[float, float] | None = None
    scale_free: bool = True
    version: int | str = 1
    reference: str = ""
    for_band: Callable[[tuple[float, float] | None], Mapping[str, Any]] | None = None
    log_scale: bool = False
    facts: tuple[str, ...] = ()
    parts: tuple[tuple[float, float], ...] = ()

    @property
    def title(self) -> str:
        """The label with its unit, for an axis."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def settings(self, options: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return every keyword setting of the function, with ``options`` laid over them."""
        _, *parameters = inspect.signature(self.function).parameters.values()
        known = {p.name: p.default for p in parameters if p.default is not p.empty}
        known = {**known, **self.options}
        for name in ("sfreq", *self.facts):
            known.pop(name, None)
        for name in options or {}:
            if name not in known:
                raise unknown_name(f"option of {self.name}", name, known)
        return {**known, **(options or {})}

    def compute(self, x: np.ndarray, sfreq: float, **options: Any) -> Any:
        """Call the function on microvolts."""
        rate = {"sfreq": sfreq} if "sfreq" in inspect.signature(self.function).parameters else {}
        return self.function(x, **rate, **{**self.options, **options})


F = TypeVar("F", bound=Callable[..., Any])
_steps: ContextVar[dict[Any, Any] | None] = ContextVar("eegnb_shared_steps", default=None)


def shared_step(function: F) -> F:
    """Mark a step that several measures need, so that it is computed once for a recording.

    The step takes an array and then plain values, all by position. Its result is kept until the
    recording is done, so it must be small, and no measure may change it.
    """

    @functools.wraps(function)
    def once(x: np.ndarray, *settings: Any) -> Any:
        if (done := _steps.get()) is None:
            return function(x, *settings)
        digest = hashlib.sha256(np.ascontiguousarray(x).data).digest()
        if (key := (function, digest, x.shape, x.dtype, repr(settings))) not in done:
            done[key] = function(x, *settings)
        return done[key]

    return cast(F, once)


@contextmanager
def sharing_steps() -> Iterator[None]:
    """Let the measures that are computed inside the block reuse each other's shared steps."""
    token = _steps.set({})
    try:
        yield
    finally:
        _steps.reset(token)


_BUILT_IN: dict[str, Measure] = {}
_OWN: dict[str, Measure] = {}


def register(*entries: Measure) -> None:
    """Add built-in measures. Each module of this package calls it for its own."""
    _BUILT_IN.update({entry.name: entry for entry in entries})


@functools.cache
def _built_in() -> dict[str, Measure]:
    package = importlib.import_module("eegnb.measures")
    for module in pkgutil.iter_modules(package.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"eegnb.measures.{module.name}")
    return dict(sorted(_BUILT_IN.items()))


def all_measures() -> dict[str, Measure]:
    """Return every registered measure by name."""
    return {**_built_in(), **_OWN}


def get_measure(name: str) -> Measure:
    """Return the entry called ``name``, in any case, or suggest the nearest one."""
    known = {key.lower(): entry for key, entry in all_measures().items()}
    if (entry := known.get(name.strip().lower())) is None:
        raise unknown_name("measure", name, all_measures())
    return entry


def on_log_scale(name: str) -> bool:
    """Say whether statistics use this measure's logarithm; not so for a name that is unknown."""
    entry = all_measures().get(name)
    return entry is not None and entry.log_scale


def register_measure(
    name: str,
    function: Callable[..., float],
    *,
    label: str | None = None,
    unit: str = "",
    description: str = "",
) -> None:
    """Offer a function of your own as a measure, for as long as Python runs.

    Its values are never cached, since eegnb cannot tell when the function, or anything that it
    calls, has been edited.

    Parameters
    ----------
    name
        The name to use in `eegnb.measure` and in tables.
    function
        Takes one clean segment of one channel in microvolts and returns a number. If it has a
        second required parameter, or one called ``sfreq``, that receives the rate in Hz.
    label, unit, description
        How figures and reports present it.

    Examples
    --------
    >>> register_measure("rms", lambda x: np.sqrt(np.mean(x**2)), unit="µV")
    """
    if name.lower() in _built_in():
        raise InputError(f"'{name}' is a built-in measure. Give yours another name.")
    if not callable(function):
        raise InputError("Call register_measure(name, function), with a function as the second.")
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions may have no signature
        parameters = inspect.Signature().parameters
    required = [
        p
        for p in parameters.values()
        if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
    ]

    def each_segment(x: np.ndarray, sfreq: float) -> np.ndarray:
        positional = (sfreq,) if len(required) > 1 else ()
        named = {"sfreq": sfreq} if "sfreq" in parameters and not positional else {}
        # A copy, so that a function that edits its input cannot spoil the other measures.
        return np.apply_along_axis(function, -1, x.copy(), *positional, **named)

    _OWN[name] = Measure(name, label or name, unit, each_segment, description, scale_free=False)


def is_built_in(entry: Measure) -> bool:
    """Say whether the entry ships with eegnb, so that its version stands for its code."""
    return entry.name in _BUILT_IN
