"""The calls that place nodes. Their options are those of the command, with `_` for `-`."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ._call import Call
from ._graph import as_column
from ._inputs import read
from ._keywords import AUTO, EmbedOptions, LayoutOptions, SetseOptions
from ._options import DEVICE_GROUP, LAYOUT_GROUPS, take, takes, to_json
from ._results import Embedding, Layout, LayoutRun, Setse, vectors_of
from ._tables import as_features

if TYPE_CHECKING:
    from typing_extensions import Unpack


@takes(EmbedOptions, described_by=["EmbedOptions", "ReadOptions"])
def embed(graph: Any, **keywords: "Unpack[EmbedOptions]") -> Embedding:
    """Computes one vector for each node. An option that is None follows the preset or the graph.

    >>> embedding = embed([("ash", "elm"), ("elm", "oak"), ("oak", "yew")], dim=16)
    >>> embedding
    <Embedding of 4 nodes in 16 dimensions>
    >>> embedding["oak"].shape
    (16,)

    Args:
        graph: A path, a networkx or igraph graph, a matrix, a pandas frame or any Arrow table of
            edges, a list or an array of edges, or a 2 × m `edge_index`.
        features: A path, a frame with ids, or a matrix whose row i belongs to the node i.
        init: An earlier result, a mapping of nodes to vectors, or a path, to continue from.
        format: A file's format. For a frame or an array, "edges", "edge-index" or "matrix".
        weight: A column, an edge attribute, or a number for each edge.
        nodes: Attributes of the nodes: a path, a frame, or a mapping of names to values.
        threads: How many to use (default: one for each core).
        progress: Show a bar (default: in a terminal or a notebook).
        callback: Hears `(done, loss)`, and stops the run by raising.
    """
    options: dict[str, Any] = dict(keywords)
    features = options.pop("features")
    init = options.pop("init")
    call = Call(options)
    given = read(graph, call, options)
    settings = to_json(options, DEVICE_GROUP)
    start = None if init is None else vectors_of(init)
    vectors, report, new_ids = given.native.embed(call.job, settings, start, as_features(features))
    keys = given.keys
    if new_ids:
        keys = type(keys)(keys + given.keys_for_new(new_ids))
    return Embedding(keys, vectors, json.loads(report), call.notes)


@takes(LayoutOptions, described_by=["LayoutOptions"])
def layout(graph: Any, **keywords: "Unpack[LayoutOptions]") -> Layout:
    """Computes a position for each node. `graph` and the options for reading it are `embed`'s.

    >>> layout([("ash", "elm"), ("elm", "oak")], method="fa2", linlog=True)
    <Layout of 3 nodes in 2 dimensions>

    Args:
        init: An earlier result, a mapping of nodes to positions, or a path, to start from.
        pin: Nodes to keep where `init` has them.
    """
    options: dict[str, Any] = dict(keywords)
    init = options.pop("init")
    pin = options.pop("pin")
    call = Call(options)
    given = read(graph, call, options, node_attributes=["size"], keep="all")
    pinned = [] if pin is None else _as_list(pin)
    options["pin"] = given.ids_for(pinned) if pinned else []
    start = None if init is None else vectors_of(init)
    run = LayoutRun(given, to_json(options, LAYOUT_GROUPS), start)
    positions, report = given.native.layout(call.job, run.settings, run.start)
    result = Layout(given.keys, positions, json.loads(report), call.notes)
    result._run = run
    return result


@takes(SetseOptions, described_by=["SetseOptions"])
def setse(
    graph: Any, attribute: str | Sequence[str] = (), **keywords: "Unpack[SetseOptions]"
) -> Setse:
    """Embeds node attributes as forces on springs.

    `graph` and the options for reading it are `embed`'s. Attributes come from the graph, or from
    `nodes`.

    >>> setse([("a", "b"), ("b", "c")], "load", nodes={"load": {"a": 1, "b": 0, "c": -1}})
    <Setse of 3 nodes and 2 edges>

    Args:
        attribute: Those that become forces: a dimension for numbers, or for each level of text.
    """
    options: dict[str, Any] = dict(keywords)
    weight = options["weight"]
    call = Call(options)
    options["attribute"] = _as_list(attribute)
    options["categorical"] = _as_list(options["categorical"])
    # Each is a number or the name of an edge attribute, and the engine takes both as text.
    springs = take(options, ["stiffness", "rest_length"])
    options.update({name: str(value) for name, value in springs.items() if value is not None})
    given = read(
        graph,
        call,
        options,
        node_attributes=options["attribute"] + options["categorical"],
        edge_attributes=[value for value in springs.values() if _is_name(value)],
        keep="ends",
    )

    named_weight = None
    if weight is not None and weight is not AUTO:
        named_weight = str(weight) if isinstance(weight, str | int) else "COLUMN"
    result = given.native.setse(call.job, to_json(options), named_weight)
    keys = as_column(given.keys)
    node_columns = {"id": keys, **dict(result["node_columns"])}
    edge_columns = {
        "from": [keys[start] for start, _ in result["ends"]],
        "to": [keys[end] for _, end in result["ends"]],
        **dict(result["edge_columns"]),
    }
    return Setse(node_columns, edge_columns, json.loads(result["summary"]), call.notes)


def _as_list(items: Iterable[Any]) -> list[Any]:
    return [items] if isinstance(items, str) else list(items)


def _is_name(value: float | str | None) -> bool:
    """Whether it is text that spells no number."""
    try:
        float(value or 0)
    except ValueError:
        return True
    return False
