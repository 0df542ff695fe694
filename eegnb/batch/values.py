"""Parameter values given as text, on the command line or in a grid file."""

import inspect
import json
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from eegnb.errors import InputError, unknown_name
from eegnb.measures.registry import Measure, all_measures, get_measure
from eegnb.preprocess import Recipe

if typing.TYPE_CHECKING:
    from eegnb.studies import Study


def _containers(annotation: Any) -> set[Any]:
    """Return the kinds that an annotation admits: list, tuple, dict, NoneType and so on."""
    origin = typing.get_origin(annotation)
    if origin is Literal:
        return set(typing.get_args(annotation))
    if origin is Sequence:
        return {list}
    if origin in (list, tuple, dict, None):
        return {origin or annotation}
    return {kind for part in typing.get_args(annotation) for kind in _containers(part)}


def takes_several(study: "Study", name: str) -> bool:
    """Say whether one value of the parameter is itself a list."""
    field = study.parameters.model_fields.get(name)
    return field is not None and bool(_containers(field.annotation) & {list, tuple})


def _from_text(name: str, text: str, annotation: Any) -> Any:
    """Give text its shape. Its items stay text for pydantic to type, so ``007`` can stay an id."""
    kinds, text = _containers(annotation), text.strip()
    if text.lower() == "none" and "none" in kinds:
        return "none"
    if type(None) in kinds and text.lower() in ("", "none", "null"):
        return None
    if text.isdecimal() and int(text) in kinds:  # pydantic would not take text for Literal[1, 2]
        return int(text)
    if dict in kinds:
        try:
            return json.loads(text)
        except ValueError:
            example = '\'{"unit": "uV"}\''
            raise InputError(f"{name}={text} cannot be used. Give JSON, like {example}.") from None
    if kinds & {list, tuple}:
        inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text
        if inner.lstrip()[:1] in ("[", "("):
            try:
                return json.loads(f"[{inner.replace('(', '[').replace(')', ']')}]")
            except ValueError:
                raise InputError(f"{name}={text} cannot be used. Check its brackets.") from None
        return [item.strip().strip("'\"") for item in inner.split(",") if item.strip()]
    return text


def typed(study: "Study", values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of ``values`` that the study has, in the shapes that it takes."""
    fields = study.parameters.model_fields
    return {
        name: _from_text(name, value, fields[name].annotation) if isinstance(value, str) else value
        for name, value in values.items()
        if name in fields
    }


def check_names(names: Iterable[str], studies: Sequence["Study"]) -> None:
    """Refuse a parameter that none of the studies has."""
    known = {name: None for study in studies for name in study.parameters.model_fields}
    for name in names:
        if name in ("data", "out"):
            raise InputError(f"Give {name} with --{name}, not as a parameter.")
        if name not in known:
            raise unknown_name("parameter", name, known)


def assignments(items: Iterable[str]) -> dict[str, str]:
    """Split each ``NAME=VALUE``."""
    values = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"'{item}' is not NAME=VALUE. Write it like n_segments=5.")
        values[name.strip().replace("-", "_")] = value
    return values


def recipe_and_options(values: Mapping[str, str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Sort values into changes to the recipe (``band``) and to measures (``hfd.kmax``)."""
    recipe: dict[str, Any] = {}
    options: dict[str, dict[str, Any]] = {}
    for name, text in values.items():
        measure, dot, option = name.partition(".")
        if dot:
            entry = get_measure(measure)
            entry.settings({option: text})
            options.setdefault(entry.name, {})[option] = _option(entry, option, text)
        elif name in Recipe.model_fields:
            recipe[name] = _from_text(name, text, Recipe.model_fields[name].annotation)
        elif owners := [m.name for m in all_measures().values() if name in m.settings()]:
            raise InputError(
                f"{name} belongs to a measure. Write it like {owners[0]}.{name}={text}."
            )
        else:
            raise unknown_name("recipe option", name, Recipe.model_fields)
    return recipe, options


def _option(entry: Measure, name: str, text: str) -> Any:
    """Type a measure's option by its function's annotation."""
    annotation = inspect.signature(entry.function, eval_str=True).parameters[name].annotation
    try:
        return TypeAdapter(annotation).validate_python(_from_text(name, text, annotation))
    except ValidationError as error:
        why = error.errors()[0]["msg"]
        raise InputError(f"{entry.name}.{name}={text} cannot be used. {why}.") from None
