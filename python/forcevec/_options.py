"""Keyword arguments: what a wrong name is told, and how the right ones reach the engine."""

import difflib
import enum
import functools
import inspect
import json
import math
import os
from collections.abc import Callable, Iterable
from typing import Any, Literal, ParamSpec, TypeVar

Callback = Callable[[float, float | None], object]
FilePath = str | os.PathLike[str]
Preset = Literal["auto", "fast", "paper", "walk", "gforce"]
# How much of the edges as they were given a job needs.
Keep = Literal["structure", "ends", "all"]
Method = Literal["auto", "fa2", "force2vec", "energy"]

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


class Auto(enum.Enum):
    """The default of `weight`, for which None means no weights."""

    AUTO = "auto"

    def __repr__(self) -> str:
        return "<auto>"


AUTO = Auto.AUTO

# The options that Rust keeps in a nested struct, by the name of that field.
SECTIONS = {
    "compute": ("device", "simd", "gpu_memory", "no_fallback"),
    "fa2": (
        "scaling",
        "gravity",
        "strong_gravity",
        "linlog",
        "dissuade_hubs",
        "prevent_overlap",
        "edge_weight_influence",
        "normalize_weights",
        "invert_weights",
        "tolerance",
        "theta",
    ),
    "energy": ("attraction", "repulsion", "centering", "min_distance", "restarts"),
}
EMBED_SECTIONS = ("compute",)
LAYOUT_SECTIONS = ("compute", "fa2", "energy")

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


def without(arguments: dict[str, Any], *names: str) -> dict[str, Any]:
    """A function's `locals()`, less the arguments that it handles itself."""
    return {name: value for name, value in arguments.items() if name not in names}


def take(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Removes the options that have these names, and returns them."""
    return {name: options.pop(name) for name in names if name in options}


def to_json(options: dict[str, Any], sections: Iterable[str] = ()) -> str:
    """Nests the flat options as the Rust structs have them. None leaves one at its default."""
    nested = {name: _plain(name, value) for name, value in options.items() if value is not None}
    for section in sections:
        nested[section] = take(nested, SECTIONS[section])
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
