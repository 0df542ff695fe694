"""Forms of named settings, whose values are written as on the command line."""

import functools
import json
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

import ipywidgets as ipw

from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import entry, fold


class Setting(NamedTuple):
    """One field. Its label ends with its name, since messages and commands use that."""

    name: str
    label: str
    default: str = ""
    choices: tuple[str, ...] = ()


YES_OR_NO = ("false", "true")


def as_text(value: Any) -> str:
    if isinstance(value, bool | dict):
        return json.dumps(value)
    if isinstance(value, list | tuple):
        nested = any(isinstance(item, list | tuple) for item in value)
        return json.dumps(value) if nested else ", ".join(map(as_text, value))
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def setting_of(name: str, field: Any) -> Setting:
    """Return the form's field for a pydantic field."""
    default, kind = as_text(field.get_default(call_default_factory=True)), field.annotation
    kinds = [k for k in typing.get_args(kind) if k is not type(None)]
    if len(kinds) == 1 and type(None) in typing.get_args(kind):
        kind = kinds[0]
    choices: tuple[str, ...] = ()
    if kind is bool:
        choices = YES_OR_NO
    elif typing.get_origin(kind) is Literal:
        choices = tuple(map(as_text, typing.get_args(kind)))
    return Setting(name, field.description or name, default, choices)


class Form(ipw.Box):
    """A control for each setting; `controls` has them by name."""

    def __init__(self, settings: Iterable[Setting], kind: str = "stack") -> None:
        self._settings = {setting.name: setting for setting in settings}
        self.controls = {name: self._control(s) for name, s in self._settings.items()}
        super().__init__(list(self.controls.values()), _dom_classes=[f"eeg-{kind}"])

    @staticmethod
    def _control(setting: Setting) -> ipw.Widget:
        named = setting.label.lower() == setting.name
        label = setting.label if named else f"{setting.label} [{setting.name}]"
        if setting.choices == YES_OR_NO and setting.default:
            return ipw.Checkbox(setting.default == "true", description=label, indent=False)
        if setting.choices:
            options = dict.fromkeys([setting.default, *setting.choices])
            return ipw.Dropdown(description=label, options=[(o or "–", o) for o in options])
        return entry(label, setting.default)

    def changes(self) -> dict[str, str]:
        """Return the text of each setting that differs from its default."""
        texts = {name: as_text(control.value).strip() for name, control in self.controls.items()}
        return {n: text for n, text in texts.items() if text not in ("", self._settings[n].default)}

    def folded(self, title: str, jobs: Jobs, mention: str = "{name}") -> ipw.Accordion:
        """Return the form as a section that opens by itself when an error names a setting."""
        section = fold(title, self)
        words = [mention.format(name=n, flag=n.replace("_", "-")) for n in self.controls]

        def unfold(change: Any) -> None:
            if any(word in change["new"] for word in words):
                section.selected_index = 0

        jobs.error.observe(unfold, "value")
        return section

    def fill(self, texts: Mapping[str, str]) -> None:
        """Give the settings these texts, and every other its default."""
        for name, control in self.controls.items():
            default, text = self._settings[name].default, texts.get(name, "")
            if isinstance(control, ipw.Checkbox):
                control.value = (text or default) == "true"
            elif isinstance(control, ipw.Dropdown):
                control.value = text if text in self._settings[name].choices else default
            else:
                control.value = text

    def on_edit(self, jobs: Jobs, action: Callable[[str, str | None], None]) -> None:
        """Call ``action`` with each setting that the user edits, and its text; None is default."""

        def edited(name: str) -> None:
            action(name, self.changes().get(name))

        for name, control in self.controls.items():
            jobs.on_change(functools.partial(edited, name), control)
