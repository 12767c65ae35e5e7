"""Finds the edges in each kind of graph. Libraries are recognised by shape, and never imported."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The names, in lower case, by which a frame's columns are known if no option chooses them.
_USUAL_COLUMNS = {
    "source": ("source", "from", "src"),
    "target": ("target", "to", "dst"),
    "weight": ("weight",),
}
# The columns of an array with a row for each edge: two nodes, and perhaps a weight.
_ROW_WIDTHS = (2, 3)
_MOST_NODES = 2**31


@dataclass
class Edges:
    """The caller's nodes, and the ends of each edge as indices into them."""

    keys: list[Hashable]
    sources: Any
    targets: Any
    weights: Any = None
    # Whether these are a matrix's entries, where an undirected edge may stand in both directions.
    is_matrix: bool = False
    node_attributes: dict[str, Sequence[Any]] = field(default_factory=dict)
    edge_attributes: dict[str, Sequence[Any]] = field(default_factory=dict)


def is_frame(graph: Any) -> bool:
    return hasattr(graph, "columns")


def edges_of(
    graph: Any,
    reading: dict[str, Any],
    node_attributes: Sequence[str],
    edge_attributes: Sequence[str],
) -> Edges:
    """The edges of any graph in memory. The lists name the attributes that are needed."""
    weight = reading.get("weight", "weight")
    if hasattr(graph, "adj") and hasattr(graph, "edges"):
        return _from_networkx(graph, weight, node_attributes, edge_attributes)
    if hasattr(graph, "get_edgelist"):
        return _from_igraph(graph, weight)
    if hasattr(graph, "tocoo"):
        return _from_sparse(graph.tocoo())
    if hasattr(graph, "iloc") and len(graph) > 2 and graph.index.equals(graph.columns):
        return _from_adjacency_frame(graph)
    if is_frame(graph):
        return _from_frame(graph, reading, edge_attributes)
    return _from_array(graph, reading.get("weight"))


def _from_networkx(
    graph: Any, weight: str | None, node_attributes: Sequence[str], edge_attributes: Sequence[str]
) -> Edges:
    keys = list(graph)
    index_of = {key: index for index, key in enumerate(keys)}
    listed = list(graph.edges(data=True))
    sources = np.fromiter((index_of[edge[0]] for edge in listed), np.uint32, len(listed))
    targets = np.fromiter((index_of[edge[1]] for edge in listed), np.uint32, len(listed))
    edges = Edges(keys, sources, targets)

    edge_data = [edge[-1] for edge in listed]
    if any(weight in data for data in edge_data):
        edges.weights = [data.get(weight, 1) for data in edge_data]
    for name in edge_attributes:
        edges.edge_attributes[name] = [data.get(name) for data in edge_data]
    if node_attributes:
        # All are taken, since any may colour a picture later, or be listed in an error.
        node_data = [data for _, data in graph.nodes(data=True)]
        for name in dict.fromkeys(name for data in node_data for name in data):
            edges.node_attributes[name] = [data.get(name) for data in node_data]
    return edges


def _from_igraph(graph: Any, weight: str | None) -> Edges:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    has_distinct_names = len(set(names)) == graph.vcount()
    keys = names if has_distinct_names else list(range(graph.vcount()))
    sources, targets = np.array(graph.get_edgelist(), np.uint32).reshape(-1, 2).T
    edges = Edges(keys, sources, targets)
    for name in graph.vs.attributes():
        edges.node_attributes[name] = graph.vs[name]
    for name in graph.es.attributes():
        if name == weight:
            edges.weights = graph.es[name]
        else:
            edges.edge_attributes[name] = graph.es[name]
    return edges


def _from_sparse(matrix: Any) -> Edges:
    if matrix.shape[0] != matrix.shape[-1]:
        raise ValueError(f"an adjacency matrix must be square, not {matrix.shape}")
    weights = None if (matrix.data == 1).all() else matrix.data
    return Edges(list(range(matrix.shape[0])), matrix.row, matrix.col, weights, is_matrix=True)


def _from_adjacency_frame(frame: Any) -> Edges:
    values = np.nan_to_num(frame.to_numpy(np.float64))
    rows, columns = values.nonzero()
    return Edges(frame.index.tolist(), rows, columns, values[rows, columns], is_matrix=True)


def _from_frame(frame: Any, reading: dict[str, Any], edge_attributes: Sequence[str]) -> Edges:
    names = list(getattr(frame, "column_names", frame.columns))
    source = _column_for("source", names, reading)
    target = _column_for("target", names, reading)
    weight = _column_for("weight", names, reading)
    unused = iter([name for name in names if name not in (source, target, weight)])
    if source is None:
        source = next(unused, None)
    if target is None:
        target = next(unused, None)
    if source is None or target is None:
        raise ValueError("a frame of edges needs two columns of nodes")

    edges = _from_pairs(np.stack([np.asarray(frame[source]), np.asarray(frame[target])], axis=1))
    if weight is not None:
        edges.weights = np.asarray(frame[weight])
    edges.edge_attributes = {name: list(frame[name]) for name in edge_attributes if name in names}
    return edges


def _column_for(role: str, names: list[Any], reading: dict[str, Any]) -> Any:
    """The column that an option chooses, or else the first with a usual name, or else None."""
    if role not in reading:
        return next((name for name in names if str(name).lower() in _USUAL_COLUMNS[role]), None)
    chosen = reading[role]
    if chosen is not None and chosen not in names:
        raise ValueError(f"there is no column `{chosen}`; the columns are {names}")
    return chosen


def _from_array(graph: Any, weights: Any) -> Edges:
    """Rows of edges, or a PyTorch Geometric `edge_index`, or an object that holds one."""
    array = _to_numpy(getattr(graph, "edge_index", graph))
    if _is_edge_index(graph, array):
        edges = _from_edge_index(array, getattr(graph, "num_nodes", None))
    elif array.ndim == 2 and array.shape[1] in _ROW_WIDTHS:
        edges = _from_rows(array)
    else:
        raise ValueError(
            "a graph is a path, a networkx or igraph graph, a sparse matrix, a frame, or m × 2, "
            f"m × 3 or 2 × m edges, not a {type(graph).__name__} of shape {array.shape}"
        )
    if weights is None:
        weights = getattr(graph, "edge_weight", None)
    if weights is not None:
        edges.weights = _to_numpy(weights)
    return edges


def _to_numpy(values: Any) -> NDArray[Any]:
    if hasattr(values, "detach"):
        return np.asarray(values.detach().cpu())  # A PyTorch tensor.
    if isinstance(values, list | tuple):
        return np.asarray(values, dtype=object)  # The keys keep their types.
    return np.asarray(values)


def _is_edge_index(graph: Any, array: NDArray[Any]) -> bool:
    """Whether it is two rows of integers. A numpy array that could be two edges counts as those."""
    if array.ndim != 2 or len(array) != 2 or array.dtype.kind not in "iu":
        return False
    return not (isinstance(graph, np.ndarray) and array.shape[1] in _ROW_WIDTHS)


def _from_edge_index(array: NDArray[Any], node_count: int | None) -> Edges:
    if array.size and not 0 <= array.min() <= array.max() < _MOST_NODES:
        raise ValueError("an edge_index counts its nodes from 0")
    node_count = node_count or int(array.max(initial=-1)) + 1
    sources, targets = array
    return Edges(list(range(node_count)), sources, targets, is_matrix=True)


def _from_rows(rows: NDArray[Any]) -> Edges:
    """Rows of two nodes and perhaps a weight, or the dict that networkx lists with an edge."""
    edges = _from_pairs(rows[:, :2])
    if rows.shape[1] == 3:
        third = rows[:, 2]
        holds_dicts = len(third) > 0 and isinstance(third[0], Mapping)
        edges.weights = [data.get("weight", 1) for data in third] if holds_dicts else third
    return edges


def _from_pairs(pairs: NDArray[Any]) -> Edges:
    """Numbers the nodes in the order in which they first appear."""
    ends = pairs.ravel()
    # An array with fractional weights has made its nodes floats too.
    if ends.dtype.kind == "f" and np.isfinite(ends).all() and (ends == np.round(ends)).all():
        ends = ends.astype(np.int64)
    if ends.dtype == object:
        keys = list(dict.fromkeys(ends))
        index_of = {key: index for index, key in enumerate(keys)}
        indices = np.fromiter(map(index_of.__getitem__, ends), np.uint32, len(ends))
    else:
        distinct, first_seen, inverse = np.unique(ends, return_index=True, return_inverse=True)
        order = np.argsort(first_seen)
        keys = distinct[order].tolist()
        indices = np.argsort(order)[inverse].astype(np.uint32)
    if any(_is_missing(key) for key in keys):
        raise ValueError("an edge has a missing end; drop those rows")
    sources, targets = indices.reshape(-1, 2).T
    return Edges(keys, sources, targets)


def _is_missing(key: Hashable) -> bool:
    """Whether it is None, NaN or pandas' NA."""
    return key is None or (not isinstance(key, str) and str(key) in ("nan", "<NA>"))
