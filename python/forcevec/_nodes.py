"""The option `nodes`: attributes from a file, a frame or a mapping."""

import os
from collections.abc import Hashable
from typing import Any

from . import _native
from ._call import Call
from ._columns import columns_of, is_frame, labels_of, to_list
from ._graph import Graph, looked_up
from ._options import to_json


def with_nodes(graph: Graph, nodes: Any, call: Call, encoding: str | None) -> Graph:
    if isinstance(nodes, str | os.PathLike):
        options = to_json({"nodes": nodes, "encoding": encoding})
        return Graph(graph.native.with_node_table(call.job, options), graph.keys)
    if not is_frame(nodes):
        return graph.with_attributes(nodes)

    columns = dict(zip(map(str, labels_of(nodes)), map(to_list, columns_of(nodes)), strict=True))
    rows = _rows_of_nodes(nodes, columns, graph.keys)
    unused = len(nodes) - _count_found(rows)
    if unused > 0:
        call.notes.append(
            f"left out {unused} of the rows of nodes=, which the graph has no use for"
        )
    return graph.with_attributes(
        {
            name: [None if row is None else values[row] for row in rows]
            for name, values in columns.items()
        }
    )


def _rows_of_nodes(
    frame: Any, columns: dict[str, list[Any]], keys: list[Hashable]
) -> list[int | None]:
    """Each node's row. The column of ids is taken out of `columns`.

    Ids are sought in the column that is named like them, then in the index, then in any column.
    """

    def rows_by(ids: list[Any]) -> list[int | None]:
        if not all(isinstance(key, Hashable) for key in ids):
            return []
        return looked_up({key: row for row, key in enumerate(ids)}, keys)

    names = list(columns)
    named = _native.id_column(names)
    if named is not None and _count_found(rows := rows_by(columns[names[named]])):
        del columns[names[named]]
        return rows
    # A column `id` that names no node is a mistake, which matching by row number would hide.
    has_ids = named is not None and names[named].lower() == "id"
    may_use_index = hasattr(frame, "iloc") and not (
        has_ids and type(frame.index).__name__ == "RangeIndex"
    )
    if may_use_index and _count_found(rows := rows_by(to_list(frame.index))):
        return rows
    rows_by_name = {} if has_ids else {name: rows_by(ids) for name, ids in columns.items()}
    best = max(rows_by_name, key=lambda name: _count_found(rows_by_name[name]), default=None)
    if best is None or _count_found(rows_by_name[best]) == 0:
        raise ValueError(
            f"no row of nodes= names a node, such as {keys[0]!r}; put their ids in a column `id`"
        )
    del columns[best]
    return rows_by_name[best]


def _count_found(rows: list[int | None]) -> int:
    return len(rows) - rows.count(None)
