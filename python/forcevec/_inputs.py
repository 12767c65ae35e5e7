"""Turns each kind of graph into the engine's. Libraries are recognised by shape, and never imported."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call, to_json

_FILE_OPTIONS = "format source target weight unweighted header directed bipartite nodes"


@dataclass
class Graph:
    """The engine's graph, with the caller's node keys and the text that stands for each."""

    native: _native.Graph
    keys: list[Hashable]
    ids: list[str]


@dataclass
class _Edges:
    keys: list[Hashable]
    ends: Any
    weights: Any = None
    is_matrix: bool = False
    of_nodes: dict[str, Sequence[Any]] = field(default_factory=dict)
    of_edges: dict[str, Sequence[Any]] = field(default_factory=dict)


def ids_of(keys: Sequence[Hashable]) -> list[str]:
    """As a file would spell the keys, unless two then read alike, as 1 and "1" do."""
    ids = list(map(str, keys))
    return ids if len(set(ids)) == len(ids) else list(map(repr, keys))


def read(
    graph: Any,
    call: Call,
    options: dict[str, Any],
    of_nodes: Sequence[str] = (),
    of_edges: Sequence[str] = (),
) -> Graph:
    """Takes the reading options out of `options`. The two lists name the attributes that are needed."""
    chosen = {name: options.pop(name) for name in _FILE_OPTIONS.split() if name in options}
    if isinstance(graph, str | os.PathLike):
        native = _native.Graph.read(call.job, graph, to_json({**chosen, "edge_columns": list(of_edges)}))
        return Graph(native, list(native.ids()), native.ids())

    graph = graph.collect() if hasattr(graph, "collect") else graph  # a lazy frame
    is_frame = hasattr(graph, "columns")
    allowed = {"weight", "unweighted", "directed", "nodes", *(["source", "target"] if is_frame else [])}
    if stray := sorted(set(chosen) - allowed):
        raise ValueError(f"{stray[0]} does not apply to a {type(graph).__name__}")
    weight = chosen.get("weight", "weight")
    if hasattr(graph, "adj") and hasattr(graph, "edges"):
        edges = _from_networkx(graph, weight, of_nodes, of_edges)
    elif hasattr(graph, "get_edgelist"):
        edges = _from_igraph(graph, weight)
    elif hasattr(graph, "tocoo"):
        edges = _from_sparse(graph.tocoo())
    elif hasattr(graph, "iloc") and len(graph) > 2 and graph.index.equals(graph.columns):
        edges = _from_adjacency_frame(graph)
    elif is_frame:
        edges = _from_frame(graph, chosen, of_edges)
    else:
        edges = _from_array(graph, chosen.get("weight"))
    if isinstance(chosen.get("weight"), str) and edges.weights is None:
        raise ValueError(f"no edge has the attribute `{weight}`")
    for name, values in chosen.get("nodes", {}).items():
        by_key = isinstance(values, Mapping) or hasattr(values, "iloc")
        edges.of_nodes[name] = [values.get(key) for key in edges.keys] if by_key else values
        if len(edges.of_nodes[name]) != len(edges.keys):
            raise ValueError(
                f"the attribute `{name}` must have one value for each of the {len(edges.keys)} nodes"
            )

    ids, (sources, targets) = ids_of(edges.keys), (np.ascontiguousarray(end, np.uint32) for end in edges.ends)
    weights = (
        None
        if edges.weights is None or chosen.get("unweighted")
        else np.ascontiguousarray(edges.weights, np.float64)
    )
    flags = (bool(chosen.get("directed")), edges.is_matrix)
    native = _native.Graph.build(
        call.job, ids, (sources, targets), weights, flags, _text(edges.of_nodes), _text(edges.of_edges)
    )
    return Graph(native, edges.keys, ids)


def _text(columns: dict[str, Sequence[Any]]) -> list[tuple[str, list[str]]]:
    return [
        (str(name), ["" if value is None else str(value) for value in values])
        for name, values in columns.items()
    ]


def _from_networkx(
    graph: Any, weight: str | None, of_nodes: Sequence[str], of_edges: Sequence[str]
) -> _Edges:
    keys, listed = list(graph), list(graph.edges(data=True))
    place = {key: at for at, key in enumerate(keys)}
    ends = [np.fromiter((place[edge[end]] for edge in listed), np.uint32, len(listed)) for end in (0, 1)]
    weights = (
        [data.get(weight, 1) for *_, data in listed] if any(weight in data for *_, data in listed) else None
    )
    present = dict.fromkeys(name for _, data in graph.nodes(data=True) for name in data) if of_nodes else {}
    edges = _Edges(keys, ends, weights)
    edges.of_nodes = {name: [data.get(name) for _, data in graph.nodes(data=True)] for name in present}
    edges.of_edges = {name: [data.get(name) for *_, data in listed] for name in of_edges}
    return edges


def _from_igraph(graph: Any, weight: str | None) -> _Edges:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    keys = names if len(set(names)) == graph.vcount() else list(range(graph.vcount()))
    edges = _Edges(keys, np.array(graph.get_edgelist(), np.uint32).reshape(-1, 2).T)
    edges.of_nodes = {name: graph.vs[name] for name in graph.vs.attributes()}
    edges.of_edges = {name: graph.es[name] for name in graph.es.attributes() if name != weight}
    edges.weights = graph.es[weight] if weight in graph.es.attributes() else None
    return edges


def _from_sparse(matrix: Any) -> _Edges:
    if matrix.shape[0] != matrix.shape[-1]:
        raise ValueError(f"an adjacency matrix must be square, not {matrix.shape}")
    weights = None if (matrix.data == 1).all() else matrix.data
    return _Edges(list(range(matrix.shape[0])), (matrix.row, matrix.col), weights, is_matrix=True)


def _from_adjacency_frame(frame: Any) -> _Edges:
    values = np.nan_to_num(frame.to_numpy(np.float64))
    ends = values.nonzero()
    return _Edges(frame.index.tolist(), ends, values[ends], is_matrix=True)


def _from_frame(frame: Any, chosen: dict[str, Any], of_edges: Sequence[str]) -> _Edges:
    names = list(getattr(frame, "column_names", frame.columns))

    def named(role: str, *usual: str) -> Any:
        if chosen.get(role) is not None and chosen[role] not in names:
            raise ValueError(f"there is no column `{chosen[role]}`; the columns are {names}")
        return chosen.get(role, next((name for name in names if str(name).lower() in (role, *usual)), None))

    source, target, weight = named("source", "from", "src"), named("target", "to", "dst"), named("weight")
    free = iter(name for name in names if name not in (source, target, weight))
    ends = [next(free, None) if name is None else name for name in (source, target)]
    if None in ends:
        raise ValueError("a frame of edges needs two columns of nodes")
    edges = _numbered(np.stack([np.asarray(frame[name]) for name in ends], axis=1))
    edges.weights = None if weight is None else np.asarray(frame[weight])
    edges.of_edges = {name: list(frame[name]) for name in of_edges if name in names}
    return edges


def _from_array(graph: Any, weights: Any) -> _Edges:
    """Rows of edges, or a PyTorch Geometric `edge_index` (or what holds one), whose nodes count from 0."""

    def array_of(values: Any) -> NDArray[Any]:
        if hasattr(values, "detach"):
            return np.asarray(values.detach().cpu())
        return np.asarray(values, dtype=object if isinstance(values, list | tuple) else None)

    array = array_of(getattr(graph, "edge_index", graph))
    weights = getattr(graph, "edge_weight", None) if weights is None else weights
    is_index = array.ndim == 2 and array.shape[0] == 2 and array.dtype.kind in "iu"
    if is_index and (array.shape[1] not in (2, 3) or not isinstance(graph, np.ndarray)):
        if array.size and not 0 <= array.min() <= array.max() < 2**31:
            raise ValueError("an edge_index counts its nodes from 0")
        count = getattr(graph, "num_nodes", None) or int(array.max(initial=-1)) + 1
        edges = _Edges(list(range(count)), array, is_matrix=True)
    elif array.ndim == 2 and array.shape[1] in (2, 3):
        edges = _numbered(array[:, :2])
        edges.weights = array[:, 2] if array.shape[1] == 3 else None
        if edges.weights is not None and len(array) and isinstance(array[0, 2], Mapping):
            edges.weights = [data.get("weight", 1) for data in edges.weights]
    else:
        raise ValueError(
            "a graph is a path, a networkx or igraph graph, a sparse matrix, a frame, or m × 2, m × 3 or "
            f"2 × m edges, not a {type(graph).__name__} of shape {array.shape}"
        )
    edges.weights = edges.weights if weights is None else array_of(weights)
    return edges


def _numbered(pairs: NDArray[Any]) -> _Edges:
    """Numbers the nodes in the order in which they first appear."""
    flat = pairs.ravel()
    if flat.dtype.kind == "f" and np.isfinite(flat).all() and (flat == np.round(flat)).all():
        flat = flat.astype(np.int64)
    if flat.dtype.kind == "O":
        keys = list(dict.fromkeys(flat))
        ends = np.fromiter(
            map({key: at for at, key in enumerate(keys)}.__getitem__, flat), np.uint32, len(flat)
        )
    else:
        distinct, first, inverse = np.unique(flat, return_index=True, return_inverse=True)
        order = np.argsort(first)
        keys, ends = distinct[order].tolist(), np.argsort(order)[inverse].astype(np.uint32)
    if any(key is None or str(key) in ("nan", "<NA>") and not isinstance(key, str) for key in keys):
        raise ValueError("an edge has a missing end; drop those rows")
    return _Edges(keys, ends.reshape(-1, 2).T)
