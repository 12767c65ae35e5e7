"""Makes the engine's graph from what the caller gave: a path, or a graph in memory."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call, take, to_json
from ._edges import Edges, edges_of, is_frame

_READING_OPTIONS = (
    "format",
    "source",
    "target",
    "weight",
    "unweighted",
    "header",
    "directed",
    "bipartite",
    "nodes",
    "id_attribute",
    "member",
)
# Those of them that apply to any graph in memory, and to a frame.
_MEMORY_OPTIONS = {"weight", "unweighted", "directed", "nodes"}
_FRAME_OPTIONS = _MEMORY_OPTIONS | {"source", "target"}


@dataclass
class Graph:
    """The engine's graph, with the caller's node keys and the text that stands for each."""

    native: _native.Graph
    keys: list[Hashable]
    ids: list[str]

    def ids_for(self, nodes: Iterable[Hashable]) -> list[str]:
        """The text that stands for each of some keys."""
        id_of = dict(zip(self.keys, self.ids, strict=True))
        return [id_of.get(node, str(node)) for node in nodes]

    def keys_for_new(self, ids: list[str]) -> list[Hashable]:
        """Keys for ids that the graph lacks: whole numbers, if its own keys are."""
        has_numbers = all(isinstance(key, int | np.integer) for key in self.keys)
        return [int(text) if has_numbers and text.isdecimal() else text for text in ids]


@dataclass
class EdgeArrays:
    """A graph in the types that the engine takes. Twin: python/src/graph.rs."""

    ids: list[str]
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    weights: NDArray[np.float64] | None
    directed: bool
    is_matrix: bool
    node_attributes: list[tuple[str, list[str]]]
    edge_attributes: list[tuple[str, list[str]]]


def ids_of(keys: Sequence[Hashable]) -> list[str]:
    """As a file would spell the keys, unless two then read alike, as 1 and "1" do."""
    ids = list(map(str, keys))
    return ids if len(set(ids)) == len(ids) else list(map(repr, keys))


def read(
    graph: Any,
    call: Call,
    options: dict[str, Any],
    node_attributes: Sequence[str] = (),
    edge_attributes: Sequence[str] = (),
) -> Graph:
    """Takes the reading options out of `options`. The lists name the attributes that are needed."""
    reading = take(options, _READING_OPTIONS)
    if isinstance(graph, str | os.PathLike):
        reading["edge_columns"] = list(edge_attributes)
        native = _native.Graph.read(call.job, graph, to_json(reading))
        ids = native.ids()
        return Graph(native, list(ids), ids)

    if hasattr(graph, "collect"):
        graph = graph.collect()  # A lazy frame.
    _check_options(graph, reading)
    edges = edges_of(graph, reading, node_attributes, edge_attributes)
    if isinstance(reading.get("weight"), str) and edges.weights is None:
        raise ValueError(f"no edge has the attribute `{reading['weight']}`")
    for name, values in reading.get("nodes", {}).items():
        edges.node_attributes[name] = _in_order(name, values, edges.keys)
    arrays = _to_arrays(edges, reading)
    return Graph(_native.Graph.build(call.job, arrays), edges.keys, arrays.ids)


def _check_options(graph: Any, reading: dict[str, Any]) -> None:
    allowed = _FRAME_OPTIONS if is_frame(graph) else _MEMORY_OPTIONS
    if stray := set(reading) - allowed:
        raise ValueError(f"{min(stray)} does not apply to a {type(graph).__name__}")


def _in_order(name: str, values: Any, keys: list[Hashable]) -> Any:
    """An attribute's value for each node, from a mapping, a pandas series or a sequence."""
    if isinstance(values, Mapping) or hasattr(values, "iloc"):
        return [values.get(key) for key in keys]
    if len(values) != len(keys):
        raise ValueError(
            f"the attribute `{name}` must have one value for each of the {len(keys)} nodes"
        )
    return values


def _to_arrays(edges: Edges, reading: dict[str, Any]) -> EdgeArrays:
    is_weighted = edges.weights is not None and not reading.get("unweighted")
    return EdgeArrays(
        ids=ids_of(edges.keys),
        sources=np.ascontiguousarray(edges.sources, np.uint32),
        targets=np.ascontiguousarray(edges.targets, np.uint32),
        weights=np.ascontiguousarray(edges.weights, np.float64) if is_weighted else None,
        directed=bool(reading.get("directed")),
        is_matrix=edges.is_matrix,
        node_attributes=_as_text(edges.node_attributes),
        edge_attributes=_as_text(edges.edge_attributes),
    )


def _as_text(columns: dict[str, Sequence[Any]]) -> list[tuple[str, list[str]]]:
    """The columns as a file would hold them, with an empty cell for None."""
    return [
        (str(name), ["" if value is None else str(value) for value in values])
        for name, values in columns.items()
    ]
