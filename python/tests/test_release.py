"""What release 01108ca exported still holds."""

import dataclasses
import inspect
import typing
from pathlib import Path

import rofdd

RELEASED = Path(__file__).parents[2] / "cmd/rofdd/testdata/release-2/python.txt"


def parameters(name, thing):
    for place, p in enumerate(inspect.signature(thing).parameters.values()):
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {p.name} in place {place}"
        if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {p.name} by keyword"
        if p.default is not p.empty:
            yield f"{name} has the default {p.name}={p.default!r}"
        elif p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL):
            yield f"{name} needs {p.name}"


def facts():
    """A line for each thing that a program may count on."""
    for name in rofdd.__all__:
        thing = getattr(rofdd, name)
        yield f"{name} is exported"
        if inspect.isfunction(thing):
            yield from parameters(name, thing)
        elif dataclasses.is_dataclass(thing):
            yield from (f"{name}.{f.name} is {f.type}" for f in dataclasses.fields(thing))
        elif issubclass(thing, Warning):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:])
    for name, kind in typing.get_type_hints(rofdd.Options).items():
        yield f"Options has {name}"
        for part in typing.get_args(kind):
            if typing.get_origin(part) is typing.Literal:
                yield from (f"Options.{name} may be {c!r}" for c in typing.get_args(part))


def test_released_names_signatures_and_attributes_hold():
    released, today = set(RELEASED.read_text().splitlines()), set(facts())
    assert released - today == set()
    for fact in today - released:
        name, verb = fact.split()[:2]
        assert verb != "needs" or f"{name} is exported" not in released, fact
