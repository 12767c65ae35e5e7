"""Keyword arguments: what a wrong name is told, and how the right ones reach the engine."""

import difflib
import functools
import inspect
import json
import math
import os
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, Literal, ParamSpec, TypeVar, get_type_hints

from . import _native
from ._keywords import AUTO

# How much of the edges as they were given a job needs.
Keep = Literal["structure", "ends", "all"]

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

# The fields in which Rust's structs of options hold further ones.
DEVICE_GROUP = ("compute",)
LAYOUT_GROUPS = ("compute", "fa2", "energy")

# By the name of a Rust struct: the name, the group and the help of each of its options.
_DESCRIBED = _native.described_options()
# Every other keyword is False or None by default.
_DEFAULTS = {"seed": 0, "device": "auto", "weight": AUTO, "pin": (), "categorical": ()}

# What gensim, node2vec, scikit-learn and networkx call the same things.
_OTHER_NAMES = {
    "dimensions": "dim",
    "n_components": "dim",
    "vector_size": "dim",
    "random_state": "seed",
    "n_jobs": "threads",
    "workers": "threads",
    "learning_rate": "lr",
    "max_iter": "iterations",
    "pos": "init",
    "fixed": "pin",
    "k": "top",
    "topn": "top",
}


class UnknownOption(TypeError, ValueError):
    """A TypeError, as Python raises for a wrong keyword, and a ValueError, like all bad options."""


def keywords_of(function: Callable[..., Any]) -> list[str]:
    """The names that a function takes as keywords."""
    parameters = inspect.signature(function).parameters.values()
    by_name = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    return [parameter.name for parameter in parameters if parameter.kind in by_name]


def check_names(owner: str, given: Iterable[str], known: list[str]) -> None:
    """Raises at the first name that is not known, and offers the nearest that is."""
    for name in given:
        if name in known:
            continue
        nearest = difflib.get_close_matches(_OTHER_NAMES.get(name, name), known, n=1)
        advice = f"did you mean {nearest[0]}=?" if nearest else f"see help(forcevec.{owner})"
        raise UnknownOption(f"{owner}() has no option {name}=; {advice}")


def with_suggestions(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Makes a function answer a mistyped keyword with the right one."""
    known = keywords_of(function)
    owner = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        check_names(owner, keywords, known)
        return function(*arguments, **keywords)

    return checked


def takes(
    keywords: type, *, described_by: Iterable[str] = ()
) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """Spells out a function's `**options` as the keys of a TypedDict, and fills in their defaults.

    What its docstring does not say of them comes from the Rust structs with these names.
    """
    parameters = [_parameter(name, kind) for name, kind in get_type_hints(keywords).items()]
    defaults = {parameter.name: parameter.default for parameter in parameters}

    def spell_out(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        @functools.wraps(function)
        def with_defaults(*arguments: Any, **options: Any) -> _Result:
            return function(*arguments, **defaults | options)

        signature = inspect.signature(function)
        *own, _options = signature.parameters.values()
        vars(with_defaults)["__signature__"] = signature.replace(parameters=own + parameters)
        with_defaults.__doc__ = _with_help(inspect.getdoc(function) or "", described_by)
        return with_suggestions(with_defaults)

    return spell_out


def _parameter(name: str, kind: Any) -> inspect.Parameter:
    default = _DEFAULTS.get(name, False if kind is bool else None)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def _with_help(docstring: str, structs: Iterable[str]) -> str:
    """Adds a line for each option that has none yet, to the list of arguments at the end."""
    has_line = re.findall(r"^    (\w+): ", docstring, re.MULTILINE)
    lines = [docstring]
    for struct in structs:
        for name, _group, text in _DESCRIBED[struct]:
            if name not in has_line:
                line = f"{name}: {text}."
                lines += textwrap.wrap(line, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n".join(lines)


def take(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Removes the options that have these names, and returns them."""
    return {name: options.pop(name) for name in names if name in options}


def to_json(options: dict[str, Any], groups: Iterable[str] = ()) -> str:
    """Nests the flat options as the Rust structs have them. None leaves one at its default."""
    nested = {name: _plain(name, value) for name, value in options.items() if value is not None}
    for group in groups:
        # A layout has every group.
        members = [name for name, own, _help in _DESCRIBED["LayoutOptions"] if own == group]
        nested[group] = take(nested, members)
    return json.dumps(nested)


def _plain(name: str, value: Any) -> Any:
    """An option's value, as something that JSON can hold."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{name}= must be finite, not {value}")
    if not isinstance(value, str | int | float | list | tuple):
        raise TypeError(f"{name}= cannot be a {type(value).__name__}")
    return value
