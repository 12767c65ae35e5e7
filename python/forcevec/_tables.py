"""Frames, arrays and lists of edges. The engine judges them by the rules that it has for files."""

import csv
import itertools
from collections.abc import Hashable, Mapping, Sized
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._columns import (
    Attribute,
    as_integers,
    attribute_of,
    columns_of,
    encode,
    head,
    labels_of,
    spellings_of,
    to_list,
    weights_of,
)
from ._graph import Graph, ids_of
from ._options import to_json

# Source, target, weight and time. A wider array is a matrix.
MOST_EDGE_ITEMS = 4
_COLUMN_OPTIONS = ("source", "target", "weight")


@dataclass
class Cells:
    """The columns that the engine chose. Twin: python/src/table.rs."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    # What the ends are indices into, unless they are the ids themselves.
    names: list[str] | None
    weights: NDArray[np.float64] | list[str] | None
    attributes: list[Attribute]


@dataclass
class _Table:
    labels: list[Any] | None
    columns: list[Any]

    def judged(self, reading: dict[str, Any]) -> _native.Table:
        """Shows the engine the first rows."""
        if len(self.columns) < 2:
            raise ValueError("a table of edges needs two columns of nodes")
        header = None if self.labels is None else list(map(str, self.labels))
        tops = [spellings_of(head(column, _native.Table.ROWS)) for column in self.columns]
        return _native.Table(header, list(zip(*tops, strict=True)), to_json(reading))

    def with_weights(self, weights: Any, reading: dict[str, Any]) -> "_Table":
        """Adds a column, and makes `reading` choose it."""
        if np.shape(weights) != (len(self.columns[0]),):
            raise ValueError(f"weight= needs a number for each of the {len(self.columns[0])} edges")
        labels = None if self.labels is None else [*self.labels, "(weight=)"]
        reading["weight"] = labels[-1] if labels else str(len(self.columns) + 1)
        return _Table(labels, [*self.columns, np.asarray(weights)])


def read_frame(frame: Any, call: Call, reading: dict[str, Any]) -> Graph:
    table = _Table(labels_of(frame), columns_of(frame))
    return _read(table, call, reading) or _read_frame_as_file(frame, table, call, reading)


def read_array(array: NDArray[Any], call: Call, reading: dict[str, Any]) -> Graph:
    if array.dtype.names:
        table = _Table(list(array.dtype.names), [array[name] for name in array.dtype.names])
        return _read_rows(table, call, {"format": "edges", **reading})
    rows, columns = array.shape
    has_chosen_columns = any(name in reading for name in _COLUMN_OPTIONS)
    is_settled = has_chosen_columns or reading.get("format") == "edges"
    if array.shape == (2, 3) and array.dtype.kind in "iu" and not is_settled:
        call.warn(
            "a 2 × 3 array was taken as two weighted edges; if it is two rows of ends, transpose it"
        )
    may_list_edges = columns <= MOST_EDGE_ITEMS and not rows == columns == MOST_EDGE_ITEMS
    if may_list_edges or is_settled:
        graph = _read(_Table(None, list(array.T)), call, reading)
        if graph is not None:
            return graph
    return _read_array_as_file(array, call, reading)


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
            labels += others
            columns += [[values.get(other) for values in data] for other in others]
    is_relation = isinstance(third, str) and isinstance(weights_of([third]), list)
    table = _Table(None if is_relation else labels, columns)
    return _read_rows(table, call, {"format": "edges", **reading})


def _read_rows(table: _Table, call: Call, reading: dict[str, Any]) -> Graph:
    graph = _read(table, call, reading)
    if graph is None:
        raise ValueError('format="matrix" needs a frame or a plain array')
    return graph


def _read(table: _Table, call: Call, reading: dict[str, Any]) -> Graph | None:
    """None if the rows are not edges."""
    reading = dict(reading)
    weight = reading.get("weight")
    if hasattr(weight, "__len__") and not isinstance(weight, str):
        table = table.with_weights(weight, reading)
    for name in _COLUMN_OPTIONS:
        if name in reading:
            reading[name] = str(reading[name])
    if reading.get("unweighted"):
        reading.pop("weight", None)
    judged = table.judged(reading)
    if not judged.lists_edges():
        return None

    chosen = judged.choose()
    sources = table.columns[chosen["source"]]
    targets = table.columns[chosen["target"]]
    ends, keys = _ends(sources, targets, call)
    cells = Cells(
        sources=ends[0],
        targets=ends[1],
        names=None if keys is None else ids_of(keys),
        weights=None if chosen["weight"] is None else weights_of(table.columns[chosen["weight"]]),
        attributes=[attribute_of(column, table.columns[column]) for column in chosen["attributes"]],
    )
    native, node_cells = judged.read(call.job, cells)
    if node_cells is None:
        return Graph(native, list(native.ids()))
    nodes: list[Any] = node_cells.tolist()
    if keys is not None:
        nodes = list(map(keys.__getitem__, nodes))
    is_array = table.labels is None and isinstance(sources, np.ndarray)
    if is_array and _are_row_numbers(nodes):
        return Graph(native.in_order_of_ids(), sorted(nodes))
    return Graph(native, nodes)


def _are_row_numbers(keys: list[Any]) -> bool:
    """Whether the caller will expect the nodes in numerical order, with node i in row i."""
    are_whole = all(np.issubdtype(key_type, np.integer) for key_type in set(map(type, keys)))
    return are_whole and min(keys) >= 0


def _ends(
    sources: Any, targets: Any, call: Call
) -> tuple[list[NDArray[np.int64]], list[Hashable] | None]:
    """The two columns as integers, and the keys that those index unless they are the keys."""
    if not isinstance(sources, list):
        source_numbers = as_integers(sources)
        target_numbers = as_integers(targets)
        if source_numbers is not None and target_numbers is not None:
            return [source_numbers, target_numbers], None
    codes, keys = encode(sources, targets)
    if not isinstance(sources, list):
        codes, keys = _merge_padded(codes, keys, call)
    return np.split(codes, 2), keys


def _merge_padded(
    codes: NDArray[np.int64], keys: list[Hashable], call: Call
) -> tuple[NDArray[np.int64], list[Hashable]]:
    """As in a file, "ash " is the node "ash". If no cell has it bare, the key keeps its spaces."""
    bare = [key.strip() if isinstance(key, str) else key for key in keys]
    if bare == keys:
        return codes, keys
    index_of = {key: index for index, key in enumerate(keys)}
    merged = np.array([index_of.get(key, index) for index, key in enumerate(bare)])
    changed = np.flatnonzero(merged != np.arange(len(keys)))
    if len(changed) > 0:
        call.notes.append(f"ignored the spaces around ids such as {keys[changed[0]]!r}")
    return np.where(codes < 0, codes, merged[codes]), keys


def _read_frame_as_file(frame: Any, table: _Table, call: Call, reading: dict[str, Any]) -> Graph:
    """A matrix or two rows of ends. Every cell of those counts, so they go by way of a file."""
    labels = table.labels or []
    columns = table.columns
    row_labels = to_list(frame.index) if hasattr(frame, "iloc") else []
    has_row_labels = row_labels != list(range(len(row_labels)))
    if has_row_labels:
        labels = ["", *labels]
        columns = [row_labels, *columns]
    with TemporaryDirectory(prefix="forcevec") as folder:
        path = Path(folder) / "frame.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            if labels != list(range(len(labels))):
                writer.writerow(labels)
            writer.writerows(zip(*map(spellings_of, columns), strict=True))
        return _read_scratch_file(path, call, reading, [*labels, *row_labels])


def _read_array_as_file(array: NDArray[Any], call: Call, reading: dict[str, Any]) -> Graph:
    with TemporaryDirectory(prefix="forcevec") as folder:
        path = Path(folder) / "array.npy"
        np.save(path, array.astype(str) if array.dtype == object else array)
        return _read_scratch_file(path, call, reading, labels=[])


def _read_scratch_file(path: Path, call: Call, reading: dict[str, Any], labels: list[Any]) -> Graph:
    """Ids become the labels that spell them, or else whole numbers where they can."""
    try:
        native = _native.Graph.read(call.job, path, to_json(reading))
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), f"the {path.stem}")) from None
    label_of = {str(label): label for label in labels}
    keys = [label_of.get(text, _number_or_text(text)) for text in native.ids()]
    return Graph(native, keys)


def _number_or_text(text: str) -> Hashable:
    return int(text) if text.isdecimal() and str(int(text)) == text else text
