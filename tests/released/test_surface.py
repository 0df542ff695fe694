"""Every name, argument, command, flag and route of the release is still there.

griffe reads the released source. Today's side is imported, as a user's program would import it,
because moved names are resolved only then.
"""

import importlib
import inspect

import griffe
import pytest

from tests.released.release import stored, unpack
from tests.released.write_fixtures import surface

Kind = inspect.Parameter
KINDS = {
    griffe.ParameterKind.positional_only: Kind.POSITIONAL_ONLY,
    griffe.ParameterKind.positional_or_keyword: Kind.POSITIONAL_OR_KEYWORD,
    griffe.ParameterKind.var_positional: Kind.VAR_POSITIONAL,
    griffe.ParameterKind.keyword_only: Kind.KEYWORD_ONLY,
    griffe.ParameterKind.var_keyword: Kind.VAR_KEYWORD,
}
BY_POSITION = (Kind.POSITIONAL_ONLY, Kind.POSITIONAL_OR_KEYWORD)
BY_NAME = (Kind.POSITIONAL_OR_KEYWORD, Kind.KEYWORD_ONLY)
VARIADIC = (Kind.VAR_POSITIONAL, Kind.VAR_KEYWORD)


def argument_breaks(old, function):
    """Yield the ways in which a call that suited ``old`` would fail today."""
    now = inspect.signature(function).parameters
    then = [p for p in old.parameters if p.name not in ("self", "cls")]
    now = {name: p for name, p in now.items() if name not in ("self", "cls")}
    order = [name for name, p in now.items() if p.kind in BY_POSITION]
    for place, p in enumerate(then):
        kind = KINDS[p.kind]
        if kind in VARIADIC:
            if not any(new.kind == kind for new in now.values()):
                yield f"*{p.name} is gone"
        elif p.name not in now:
            yield f"{p.name} is gone"
        elif kind in BY_POSITION and order[place : place + 1] != [p.name]:
            yield f"{p.name} has moved"
        elif kind in BY_NAME and now[p.name].kind not in BY_NAME:
            yield f"{p.name} cannot be given by name"
        elif p.default is not None and now[p.name].default is Kind.empty:
            yield f"{p.name} has lost its default"
    for name, p in now.items():
        if name not in old.parameters and p.default is p.empty and p.kind not in VARIADIC:
            yield f"{name} is new and required"


def declared(cls):
    """Return the attributes that only instances have: fields, and whatever methods assign."""
    names = {name for base in cls.__mro__ for name in getattr(base, "__annotations__", ())}
    sources = [inspect.getsource(b) for b in cls.__mro__ if b.__module__.startswith("eegnb")]
    return names, "".join(sources)


def breaks(old, live):
    for name, member in old.members.items():
        if name.startswith("_") and name != "__init__":
            continue
        if member.is_alias:
            if member.is_exported and not hasattr(live, name):
                yield f"{member.path} is gone"
        elif member.is_module:
            try:
                yield from breaks(member, importlib.import_module(member.path))
            except ImportError as error:
                yield f"{member.path} cannot be imported: {error}"
        elif not hasattr(live, name):
            fields, source = declared(live) if old.is_class else ((), "")
            if name not in fields and f"self.{name}" not in source:
                yield f"{member.path} is gone"
        elif member.is_class:
            yield from breaks(member, getattr(live, name))
        elif member.is_function and inspect.isroutine(function := getattr(live, name)):
            yield from (f"{member.path}: {text}" for text in argument_breaks(member, function))
        elif member.is_function and not callable(function):
            yield f"{member.path} cannot be called"


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    package = unpack("eegnb", tmp_path_factory.mktemp("released"))
    # By default griffe would prefer the folder of that name here, and compare today with today.
    return griffe.load(
        "eegnb", search_paths=[package.parent], allow_inspection=False, try_relative_path=False
    )


def test_every_public_name_and_argument_is_still_there(released):
    assert "load" in released["pipeline.cache"].members, "griffe has not read the release"
    assert "comparison" not in released.members, "griffe has read today's source"
    assert list(breaks(released, importlib.import_module("eegnb"))) == []


@pytest.mark.parametrize(
    ("changed", "found"),
    [
        (lambda kind, name, known, extra=1: None, []),
        (lambda kind, name: None, ["known is gone"]),
        (lambda name, kind, known: None, ["kind has moved", "name has moved"]),
        (lambda kind, name, known, extra: None, ["extra is new and required"]),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(released, changed, found):
    assert list(argument_breaks(released["errors.unknown_name"], changed)) == found


@pytest.mark.parametrize("part", ["commands", "parameters", "routes"])
def test_every_command_flag_parameter_and_route_is_still_there(part):
    now = surface()[part]
    gone = {
        owner: missing
        for owner, names in stored("surface.json")[part].items()
        if (missing := sorted({owner, *names} - {*now, *now.get(owner, ())}))
    }
    assert gone == {}
