"""Frames, arrays and lists of edges, and frames about nodes. The engine reads them as files."""

import itertools
import os
from collections.abc import Hashable, Mapping, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._columns import Table, is_frame, is_pandas
from ._graph import Graph, number_or_text
from ._options import to_json

# Source, target, weight and time. A wider array is a matrix.
_MOST_EDGE_ITEMS = 4
_COLUMN_OPTIONS = ("source", "target", "weight")


def read_frame(frame: Any, call: Call, reading: dict[str, Any]) -> Graph:
    index_name = None
    if is_pandas(frame) and reading.keys().isdisjoint(_COLUMN_OPTIONS):
        if "format" not in reading and _is_matrix(frame):
            reading = {"format": "matrix", **reading}
        index_name = _index_name(frame, is_matrix=reading.get("format") == "matrix")
    table = Table.of_frame(frame, index_name)
    table.is_header_unchecked = not is_pandas(frame) or all(
        isinstance(label, str) for label in frame.columns
    )
    if is_pandas(frame) and reading.get("format") == "matrix":
        table.key_of.update({str(label): label for label in [*frame.columns, *frame.index]})
    return _read(table, call, reading)


def _is_matrix(frame: Any) -> bool:
    """Whether its rows have the labels of its columns, or it names both axes, as a pivot does."""
    is_unlabelled = type(frame.index).__name__ == "RangeIndex"
    fewest_rows = _MOST_EDGE_ITEMS + 1 if is_unlabelled else 3
    is_square = len(frame) >= fewest_rows and set(frame.index) == set(frame.columns)
    names_both_axes = frame.index.name is not None and frame.columns.name is not None
    return (is_square or names_both_axes) and all(dtype.kind in "biuf" for dtype in frame.dtypes)


def _index_name(frame: Any, *, is_matrix: bool) -> str | None:
    """What a file would have in its corner. None if the index only numbers the edges."""
    if is_matrix:
        return f"{frame.index.name or ''}\\{frame.columns.name or ''}"
    has_labels = frame.index.nlevels == 1 and frame.index.dtype.kind not in "iu"
    return "" if has_labels and len(frame.columns) > 2 else None


def read_array(array: NDArray[Any], call: Call, reading: dict[str, Any]) -> Graph:
    if array.dtype.names:
        table = Table(list(array.dtype.names), [array[name] for name in array.dtype.names])
        return _read(table, call, {"format": "edges", **reading})
    rows, columns = array.shape
    is_long = columns <= _MOST_EDGE_ITEMS < rows or columns == 2 < rows
    is_settled = not reading.keys().isdisjoint(_COLUMN_OPTIONS) or reading.get("format") == "edges"
    if not is_long and not is_settled:
        native = _native.Graph.of_array(call.job, _as_items(array), to_json(reading))
        is_numeric = array.dtype.kind in "biuf"
        return Graph(
            native, [number_or_text(text) if is_numeric else text for text in native.ids()]
        )
    graph = _read(Table(None, list(array.T)), call, reading)
    # The caller will expect whole numbers in their order, with node i in row i.
    keys: list[Any] = graph.keys
    if set(map(type, keys)) == {int} and min(keys) >= 0:
        return Graph(graph.native.in_order_of_ids(), sorted(keys))
    return graph


def _as_items(array: NDArray[Any]) -> tuple[str, tuple[int, ...], bytes]:
    plain = array.astype(str) if array.dtype == object else array
    return plain.dtype.str, plain.shape, plain.tobytes()


def read_list(edges: Any, call: Call, reading: dict[str, Any]) -> Graph:
    """Pairs or triples. As in networkx, a third item that is a number or a dict is the weight."""
    if not edges:
        raise ValueError("the graph is empty: it has no node and no edge")
    # Each loop over the edges runs within Python's own functions.
    are_rows = all(
        issubclass(kind, Sized) and not issubclass(kind, str) for kind in set(map(type, edges))
    )
    if not are_rows or set(map(len, edges)) not in ({2}, {3}):
        raise ValueError("a list of edges must hold only pairs, or only triples")
    width = len(edges[0])
    items = list(itertools.chain.from_iterable(edges))
    columns: list[Any] = [items[place::width] for place in range(width)]
    labels = ["source", "target", "weight"][: len(columns)]
    third = columns[2][0] if len(columns) == 3 else None
    if isinstance(third, Mapping):
        name = reading.pop("weight") if isinstance(reading.get("weight"), str) else "weight"
        data = columns[2]
        columns[2] = [values.get(name, 1) for values in data]
        if reading["keep"] == "all":
            present = dict.fromkeys(other for values in data for other in values)
            others = [other for other in present if other != name]
            labels += map(str, others)
            columns += [[values.get(other) for values in data] for other in others]
    is_relation = isinstance(third, str) and isinstance(number_or_text(third), str)
    table = Table(None if is_relation else labels, columns)
    return _read(table, call, {"format": "edges", **reading})


def _read(table: Table, call: Call, reading: dict[str, Any]) -> Graph:
    reading = dict(reading)
    weights = reading.get("weight")
    if isinstance(weights, Sized) and not isinstance(weights, str):
        reading["weight"] = table.add_numbers("(weight=)", weights)
    for name in _COLUMN_OPTIONS:
        if name in reading:
            reading[name] = str(reading[name])
    if reading.get("unweighted"):
        reading.pop("weight", None)
    native, has_numeric_ids = _native.Graph.of_table(call.job, table, to_json(reading))

    ids = native.ids()
    keys: list[Hashable] = list(map(number_or_text, ids) if has_numeric_ids else ids)
    if table.key_of:
        keys = list(map(table.key_of.get, ids, keys))
    return Graph(native, keys)


def about_nodes(frame: Any) -> Table:
    """A pandas frame's index may hold the ids."""
    return Table.of_frame(frame, index_name="")


def as_features(features: Any) -> Any:
    """A path as it is; a frame, a sparse matrix or an array as the engine takes it."""
    if features is None or isinstance(features, str | os.PathLike):
        return features
    if is_pandas(features) and features.ndim == 1:
        features = features.to_frame()
    if is_frame(features):
        return about_nodes(features)
    if hasattr(features, "tocsr"):
        entries = features.tocsr().tocoo()
        rows, columns = entries.row.astype(np.uintp), entries.col.astype(np.uintp)
        return entries.shape[0], rows, columns, entries.data.astype(np.float32)
    array = np.asarray(features)
    return _as_items(array if array.dtype.kind in "biuf" else array.astype(np.float64))
