"""Graphs that number their own nodes: networkx, igraph, sparse matrices and an `edge_index`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._columns import Attribute, attribute_of
from ._graph import EdgeArrays, Graph, ids_of
from ._options import Keep, to_json

_MOST_NODES = 2**31


@dataclass
class Network:
    """The caller's nodes, and the ends of each edge as indices into them."""

    keys: list[Hashable]
    sources: Any
    targets: Any
    weights: Any = None
    weight_name: str | None = None
    # Whether these are a matrix's entries, where an undirected edge may stand in both directions.
    is_matrix: bool = False
    # What the graph says of itself. A matrix says nothing.
    is_directed: bool | None = None
    node_attributes: dict[str, Sequence[Any]] = field(default_factory=dict)
    edge_attributes: dict[str, Sequence[Any]] = field(default_factory=dict)

    def build(self, call: Call, *, directed: bool, unweighted: bool, keep: Keep) -> Graph:
        if self.is_directed and not directed:
            call.notes.append(
                "the graph has directed edges, which are symmetrised; "
                "directed=True keeps their direction"
            )
        is_weighted = self.weights is not None and not unweighted
        arrays = EdgeArrays(
            ids=ids_of(self.keys),
            sources=np.ascontiguousarray(self.sources, np.uint32),
            targets=np.ascontiguousarray(self.targets, np.uint32),
            weights=np.ascontiguousarray(self.weights, np.float64) if is_weighted else None,
            weight_name=self.weight_name if is_weighted else None,
            has_direction=self.is_directed,
            is_matrix=self.is_matrix,
            node_attributes=_as_text(self.node_attributes),
            edge_attributes=_as_text(self.edge_attributes),
        )
        options = to_json({"directed": directed, "keep": keep})
        return Graph(_native.Graph.build(call.job, arrays, options), self.keys)


def _as_text(columns: dict[str, Sequence[Any]]) -> list[Attribute]:
    return [attribute_of(name, values) for name, values in columns.items()]


def from_networkx(
    graph: Any,
    weight: str | None,
    node_attributes: Sequence[str],
    edge_attributes: Sequence[str],
    keep: Keep,
) -> Network:
    keys = list(graph)
    index_of = {key: index for index, key in enumerate(keys)}
    listed = list(graph.edges(data=True))
    sources = np.fromiter((index_of[edge[0]] for edge in listed), np.uint32, len(listed))
    targets = np.fromiter((index_of[edge[1]] for edge in listed), np.uint32, len(listed))
    network = Network(keys, sources, targets, is_directed=graph.is_directed())

    edge_data = [edge[-1] for edge in listed]
    if any(weight in data for data in edge_data):
        network.weights = [data.get(weight, 1) for data in edge_data]
        network.weight_name = weight
    names = list(edge_attributes)
    if keep == "all":
        present = dict.fromkeys(name for data in edge_data for name in data)
        names += [name for name in present if name != weight and name not in names]
    for name in names:
        network.edge_attributes[name] = [data.get(name) for data in edge_data]
    if node_attributes:
        # All are taken, since any may colour a picture later, or be listed in an error.
        node_data = [data for _, data in graph.nodes(data=True)]
        for name in dict.fromkeys(name for data in node_data for name in data):
            network.node_attributes[name] = [data.get(name) for data in node_data]
    return network


def from_igraph(graph: Any, weight: str | None) -> Network:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    has_distinct_names = len(set(names)) == graph.vcount()
    keys = names if has_distinct_names else list(range(graph.vcount()))
    sources, targets = np.array(graph.get_edgelist(), np.uint32).reshape(-1, 2).T
    network = Network(keys, sources, targets, is_directed=graph.is_directed())
    for name in graph.vs.attributes():
        network.node_attributes[name] = graph.vs[name]
    for name in graph.es.attributes():
        if name == weight:
            network.weight_name = weight
            network.weights = [1 if value is None else value for value in graph.es[name]]
        else:
            network.edge_attributes[name] = graph.es[name]
    return network


def from_sparse(matrix: Any, *, bipartite: bool) -> Network:
    # By way of rows, repeated entries add up, as they do in SciPy.
    entries = matrix.tocsr().tocoo()
    # It may store zeros, which its full form would not show.
    kept = entries.data != 0
    rows, columns, values = entries.row[kept], entries.col[kept], entries.data[kept]
    return _from_entries(entries.shape, rows, columns, values, bipartite=bipartite)


def from_dense(matrix: NDArray[Any], *, bipartite: bool) -> Network:
    rows, columns = matrix.nonzero()
    return _from_entries(matrix.shape, rows, columns, matrix[rows, columns], bipartite=bipartite)


def _from_entries(
    shape: tuple[int, ...], rows: Any, columns: Any, values: Any, *, bipartite: bool
) -> Network:
    weights = None if (values == 1).all() else values
    if bipartite:
        keys = _two_sides(range(shape[0]), range(shape[-1]))
        return Network(keys, rows, columns + shape[0], weights, is_matrix=True)
    if shape[0] != shape[-1]:
        raise ValueError(
            f"an adjacency matrix must be square, not {shape}; "
            "if its rows and columns are different things, add bipartite=True"
        )
    return Network(list(range(shape[0])), rows, columns, weights, is_matrix=True)


def from_edge_index(
    array: NDArray[Any], node_count: int | None, weights: Any, *, bipartite: bool
) -> Network:
    if array.size and not 0 <= array.min() <= array.max() < _MOST_NODES:
        raise ValueError("an edge_index counts its nodes from 0")
    sources, targets = array
    if bipartite:
        source_count = int(sources.max(initial=-1)) + 1
        keys = _two_sides(range(source_count), range(int(targets.max(initial=-1)) + 1))
        targets = targets.astype(np.int64) + source_count
    else:
        keys = list(range(node_count or int(array.max(initial=-1)) + 1))
    return Network(keys, sources, targets, weights, is_matrix=True)


def _two_sides(sources: Sequence[Any], targets: Sequence[Any]) -> list[Hashable]:
    """The ids of a bipartite graph, as the engine spells them."""
    return [*(f"source:{key}" for key in sources), *(f"target:{key}" for key in targets)]
