"""The engine's graph, and the caller's keys for its nodes."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._columns import Attribute, attribute_of, spellings_of


@dataclass
class Graph:
    native: _native.Graph
    keys: list[Hashable]

    @cached_property
    def ids(self) -> list[str]:
        """The text that stands for each key."""
        return self.native.ids()

    def ids_for(self, nodes: Iterable[Hashable]) -> list[str]:
        """The text that stands for each of some keys."""
        id_of = dict(zip(self.keys, self.ids, strict=True))
        return [id_of.get(node, str(node)) for node in nodes]

    def keys_for_new(self, ids: list[str]) -> list[Hashable]:
        """Keys for ids that the graph lacks: whole numbers, if its own keys are."""
        has_numbers = all(isinstance(key, int | np.integer) for key in self.keys)
        return [int(text) if has_numbers and text.isdecimal() else text for text in ids]

    def with_attributes(self, attributes: Mapping[Any, Any]) -> "Graph":
        """A copy with more attributes. Each has its values by node, or in the nodes' order."""
        columns = [
            attribute_of(name, self._in_order(name, values)) for name, values in attributes.items()
        ]
        return Graph(self.native.with_attributes(columns), self.keys)

    def _in_order(self, name: str, values: Any) -> Any:
        if hasattr(values, "items"):  # A mapping or a pandas series.
            return looked_up(dict(values.items()), self.keys)
        if len(values) != len(self.keys):
            raise ValueError(
                f"the attribute `{name}` must have one value for each of the {len(self.keys)} nodes"
            )
        return values


@dataclass
class EdgeArrays:
    """A graph in the types that the engine takes. Twin: python/src/graph.rs."""

    ids: list[str]
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    weights: NDArray[np.float64] | None
    weight_name: str | None
    has_direction: bool | None
    is_matrix: bool
    node_attributes: list[Attribute]
    edge_attributes: list[Attribute]


class FileIds(list[Hashable]):
    """The ids of a file, which are strings whatever they spell."""


def as_column(keys: list[Hashable]) -> list[Hashable]:
    """Keys for a table. Those of a file become integers if all are, as when pandas loads it."""
    if not isinstance(keys, FileIds):
        return keys
    numbers = [number_or_text(str(key)) for key in keys]
    return numbers if set(map(type, numbers)) == {int} else list(keys)


def number_or_text(text: str) -> Hashable:
    """The number that Python would spell so, or else the text."""
    try:
        number = float(text) if "." in text else int(text)
    except ValueError:
        return text
    return number if str(number) == text else text


def ids_of(keys: Sequence[Hashable]) -> list[str]:
    """As a file would spell the keys, unless two then read alike, as 1 and "1" do."""
    ids = list(map(str, keys))
    is_one_plain_type = set(map(type, keys)) in ({int}, {str})
    return ids if is_one_plain_type or len(set(ids)) == len(ids) else list(map(repr, keys))


def looked_up(value_of: Mapping[Any, Any], keys: Sequence[Hashable]) -> list[Any]:
    """The value of each key, or None. If no key is there, they are matched by their spelling,
    since the nodes of a file are strings."""
    if any(key in value_of for key in keys):
        return [value_of.get(key) for key in keys]
    by_spelling = dict(zip(spellings_of(value_of), value_of.values(), strict=True))
    return [by_spelling.get(text) for text in spellings_of(keys)]
