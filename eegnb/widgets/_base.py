"""What the public widgets share."""

from typing import TYPE_CHECKING, Any

import ipywidgets as ipw
import traitlets

from eegnb.errors import InputError, unknown_name
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import SIMULATED, Look, Text

if TYPE_CHECKING:
    from eegnb.io import Recording

#: With head movements, so that the demo has rejected segments to overrule.
DEMO_RECORDING: dict[str, Any] = {
    "n_per_group": 1,
    "groups": ("control",),
    "channels": 19,
    "duration": 125,
    "movement_rate": 1.0,
}
#: Short, clean and at the recipe's rate, so that a page has its results within seconds.
BRIEF = {"channels": 19, "duration": 33, "sfreq": 200, "movement_rate": 0}


def one_recording(data: Any, **reading: Any) -> "Recording":
    """Return the recording that a path, an MNE Raw or a cohort's item is; None is the demo."""
    import mne

    from eegnb.io import Cohort, Recording, read_cohort
    from eegnb.pipeline.in_memory import as_cohort
    from eegnb.simulate import demo_cohort

    if reading and (data is None or isinstance(data, Recording | Cohort | mne.io.BaseRaw)):
        raise InputError(f"The options {', '.join(reading)} apply only when reading from a path.")
    if data is None:
        return demo_cohort(**DEMO_RECORDING)[0]
    if isinstance(data, Recording):
        return data
    if isinstance(data, mne.io.BaseRaw):
        return as_cohort(data)[0]
    cohort = data if isinstance(data, Cohort) else read_cohort(data, **reading)
    if len(cohort) != 1:
        raise InputError(f"One recording is needed, but these are {len(cohort)}. Choose one.")
    return cohort[0]


class Widget(ipw.Box):
    """A panel whose controls are mirrored by traits, which Python can read, set and observe."""

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__()
        self._own_frame = jobs is None
        self._jobs = jobs or Jobs()
        self._bound: dict[str, ipw.Widget] = {}
        self._simulated = Text(kind="simulated")

    def _arrange(self, *children: ipw.Widget) -> None:
        """Lay the widget out. In a page, the page supplies the frame and the status line."""
        frame = (Look(), self._simulated, self._jobs) if self._own_frame else ()
        self._dom_classes = ("eeg", "eeg-widget") if self._own_frame else ("eeg-stack",)
        self.children = (*frame, *children)

    def _mark(self, simulated: bool) -> None:
        self._simulated.set(SIMULATED if simulated else "")

    def _bind(self, **controls: ipw.Widget) -> None:
        for name, control in controls.items():
            traitlets.link((control, "value"), (self, name))
        self._bound |= controls

    @traitlets.validate("channel", "measure", "segment", "epoch", "query_start")
    def _is_on_offer(self, proposal: Any) -> Any:
        name, value = proposal["trait"].name, proposal["value"]
        control = self._bound.get(name)
        if isinstance(control, ipw.Dropdown):
            known = [option for _, option in control.options]
            if value not in known and value != control.value:
                raise unknown_name(name, str(value), map(str, known))
        elif control is not None and not control.min <= value <= control.max:
            raise InputError(f"{name} must lie between {control.min:g} and {control.max:g}.")
        return value

    def __repr__(self) -> str:
        state = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._bound)
        return f"{type(self).__name__}({state})"
