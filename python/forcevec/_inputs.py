"""Tells what kind of graph the caller gave. Libraries are recognised by shape."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _networks, _tables
from ._call import Call
from ._columns import is_frame
from ._graph import FileIds, Graph
from ._keywords import AUTO, ReadOptions
from ._nodes import with_nodes
from ._options import Keep, take, to_json

READING_OPTIONS = tuple(ReadOptions.__annotations__)
# Those of them that apply to each kind of graph in memory.
_NETWORK_OPTIONS = {"weight", "unweighted", "directed"}
_MATRIX_OPTIONS = _NETWORK_OPTIONS | {"bipartite"}
_TABLE_OPTIONS = _MATRIX_OPTIONS | {"source", "target", "format", "header", "missing", "unipartite"}


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def read(
    graph: Any,
    call: Call,
    options: dict[str, Any],
    node_attributes: Sequence[str] = (),
    edge_attributes: Sequence[str] = (),
    keep: Keep = "structure",
) -> Graph:
    """Takes the reading options out of `options`. The lists name the attributes that are needed."""
    reading = take(options, READING_OPTIONS)
    graph = _collected(graph)
    if reading.get("missing") is not None:
        reading["missing"] = str(reading["missing"])
    if reading.get("weight", AUTO) is None and _names_its_weights(graph):
        reading["unweighted"] = True
    reading = {name: value for name, value in reading.items() if _is_set(name, value)}
    needs = {"edge_columns": list(edge_attributes), "keep": keep}
    if is_path(graph) and is_path(reading.get("nodes")):
        return _read_file(graph, call, reading | needs)

    nodes = _collected(reading.pop("nodes", None))
    encoding = reading.pop("encoding", None) if is_path(nodes) else None
    if is_path(graph):
        given = _read_file(graph, call, reading | needs)
    elif network := _as_network(graph, call, reading, node_attributes, edge_attributes, keep):
        if isinstance(reading.get("weight"), str) and network.weights is None:
            raise ValueError(f"no edge has the attribute `{reading['weight']}`; check weight=")
        directed = bool(reading.get("directed"))
        unweighted = bool(reading.get("unweighted"))
        given = network.build(call, directed=directed, unweighted=unweighted, keep=keep)
    else:
        _check_options(graph, reading, _TABLE_OPTIONS)
        given = _read_table(graph, call, reading | needs)
    return given if nodes is None else with_nodes(given, nodes, call, encoding)


def _collected(value: Any) -> Any:
    """A lazy frame's rows."""
    return value.collect() if hasattr(type(value), "collect") else value


def _is_set(name: str, value: Any) -> bool:
    return value is not None and value is not AUTO and (value is not False or name == "header")


def _is_networkx(graph: Any) -> bool:
    return not is_frame(graph) and hasattr(graph, "adj") and hasattr(graph, "edges")


def _names_its_weights(graph: Any) -> bool:
    return _is_networkx(graph) or hasattr(graph, "get_edgelist") or is_frame(graph)


def _check_options(graph: Any, reading: dict[str, Any], allowed: set[str]) -> None:
    if stray := set(reading) - allowed:
        raise ValueError(f"{min(stray)}= does not apply to a {type(graph).__name__}")


def _read_file(path: Any, call: Call, reading: dict[str, Any]) -> Graph:
    for name in ("source", "target", "weight"):
        if isinstance(reading.get(name), int):
            reading[name] = str(reading[name])
    native = _native.Graph.read(call.job, path, to_json(reading))
    return Graph(native, FileIds(native.ids()))


def _as_network(
    graph: Any,
    call: Call,
    reading: dict[str, Any],
    node_attributes: Sequence[str],
    edge_attributes: Sequence[str],
    keep: Keep,
) -> _networks.Network | None:
    """None for a table."""
    if is_frame(graph):
        return None
    weight = reading.get("weight", "weight")
    bipartite = bool(reading.get("bipartite"))
    if _is_networkx(graph):
        _check_options(graph, reading, _NETWORK_OPTIONS)
        return _networks.from_networkx(graph, weight, node_attributes, edge_attributes, keep)
    if hasattr(graph, "get_edgelist"):
        _check_options(graph, reading, _NETWORK_OPTIONS)
        return _networks.from_igraph(graph, weight)
    if hasattr(type(graph), "tocoo"):
        _check_options(graph, reading, _MATRIX_OPTIONS)
        return _networks.from_sparse(graph, bipartite=bipartite)
    if isinstance(graph, np.ndarray) and graph.ndim == 2 and reading.get("format") == "matrix":
        _check_options(graph, reading, _MATRIX_OPTIONS | {"format"})
        return _networks.from_dense(np.asarray(graph), bipartite=bipartite)
    if (edge_index := _edge_index_of(graph)) is not None and "format" not in reading:
        _check_options(graph, reading, _MATRIX_OPTIONS)
        weights = reading.get("weight", getattr(graph, "edge_weight", None))
        weights = None if weights is None or isinstance(weights, str) else _to_numpy(weights)
        node_count = getattr(graph, "num_nodes", None)
        return _networks.from_edge_index(edge_index, node_count, weights, bipartite=bipartite)
    return None


def _edge_index_of(graph: Any) -> NDArray[Any] | None:
    """Two rows of integers. A numpy array that could be two edges counts as those."""
    held = getattr(graph, "edge_index", graph)
    if not hasattr(held, "shape"):
        return None
    array = _to_numpy(held)
    if array.ndim != 2 or len(array) != 2 or array.dtype.kind not in "iu":
        return None
    return None if isinstance(graph, np.ndarray) and array.shape[1] in (2, 3) else array


def _to_numpy(values: Any) -> NDArray[Any]:
    is_tensor = hasattr(values, "detach")
    return np.asarray(values.detach().cpu() if is_tensor else values)


def _read_table(graph: Any, call: Call, reading: dict[str, Any]) -> Graph:
    if reading.get("format", "edges") not in ("edges", "edge-index", "matrix"):
        kind = type(graph).__name__
        raise ValueError(f'the format= of a {kind} is "edges", "edge-index" or "matrix"')
    if hasattr(reading.get("weight"), "detach"):
        reading["weight"] = _to_numpy(reading["weight"])
    if is_frame(graph):
        return _tables.read_frame(graph, call, reading)
    if isinstance(graph, Iterable) and not hasattr(graph, "__array__"):
        return _tables.read_list(list(graph), call, reading)
    array = _to_numpy(getattr(graph, "edge_index", graph))
    if array.ndim != (1 if array.dtype.names else 2):
        raise ValueError(
            "a graph is a path, a networkx or igraph graph, a matrix, a frame, or m × 2, "
            f"m × 3 or 2 × m edges, not a {type(graph).__name__} of shape {array.shape}"
        )
    if getattr(graph, "edge_weight", None) is not None:
        reading.setdefault("weight", _to_numpy(graph.edge_weight))
    return _tables.read_array(array, call, reading)
