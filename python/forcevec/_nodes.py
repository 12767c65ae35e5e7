"""The option `nodes`: attributes from a file, a frame or a mapping."""

import os
from typing import Any

from ._call import Call
from ._columns import is_frame
from ._graph import Graph
from ._options import to_json
from ._tables import about_nodes


def with_nodes(graph: Graph, nodes: Any, call: Call, encoding: str | None) -> Graph:
    if isinstance(nodes, str | os.PathLike):
        options = to_json({"nodes": nodes, "encoding": encoding})
        return Graph(graph.native.with_node_table(call.job, options), graph.keys)
    if is_frame(nodes):
        return Graph(graph.native.with_table(call.job, about_nodes(nodes)), graph.keys)
    return graph.with_attributes(nodes)
