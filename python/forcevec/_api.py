"""The calls. Their options are those of the command, with `_` for `-`."""

import json
from collections.abc import Sequence
from typing import Any

from . import _native
from ._call import EMBED_SECTIONS, LAYOUT_SECTIONS, Call, take, to_json
from ._features import as_file
from ._inputs import read
from ._results import Embedding, Layout, Setse, vectors_of

_DEFAULT_HIDE = 0.2
_DEFAULT_TRAIN = 0.1


def embed(graph: Any, *, features: Any = None, init: Any = None, **options: Any) -> Embedding:
    """Computes one vector for each node.

    `graph` is a path, a networkx or igraph graph, a SciPy sparse matrix, a pandas or polars frame
    of edges, an array of edges (m × 2, or m × 3 with weights), or a 2 × m `edge_index`.
    `features` is a path, a frame with ids, or a matrix whose row i belongs to the node i.
    `init` is an earlier result, a mapping of nodes to vectors, or a path.

    Options: those of `forcevec embed --help`, such as `dim`, `preset`, `seed`, `device`,
    `directed` and `weight`; `threads`; `progress`, for the bar; and `callback(done, loss)`, which
    stops the run by raising.
    """
    call = Call(options)
    given = read(graph, call, options)
    settings = to_json(options, EMBED_SECTIONS)
    start = None if init is None else vectors_of(init)
    with as_file(features) as features_file:
        vectors, report, new_ids = given.native.embed(call.job, settings, start, features_file)
    keys = given.keys + given.keys_for_new(new_ids) if new_ids else given.keys
    return Embedding(keys, vectors, json.loads(report), call.notes)


def layout(graph: Any, *, init: Any = None, pin: Sequence[Any] = (), **options: Any) -> Layout:
    """Computes a position for each node.

    As `embed`, with the options of `forcevec layout --help`.
    """
    call = Call(options)
    given = read(graph, call, options, node_attributes=["size"])
    options["pin"] = given.ids_for(pin) if pin else []
    settings = to_json(options, LAYOUT_SECTIONS)
    start = None if init is None else vectors_of(init)
    positions, report = given.native.layout(call.job, settings, start)
    result = Layout(given.keys, positions, json.loads(report), call.notes)
    result._graph = given
    return result


def setse(
    graph: Any,
    attribute: str | Sequence[str] = (),
    *,
    categorical: str | Sequence[str] = (),
    **options: Any,
) -> Setse:
    """Embeds node attributes as forces on springs, with the options of `forcevec setse --help`.

    Attributes come from the graph, or from `nodes`: a table's path beside a graph's, and otherwise
    a mapping from each name to its values, by node or in the order of the nodes.
    """
    call = Call(options)
    options["attribute"] = _as_list(attribute)
    options["categorical"] = _as_list(categorical)
    # Each is a number or the name of an edge attribute, and the engine takes both as text.
    springs = take(options, ["stiffness", "rest_length"])
    options.update({name: str(value) for name, value in springs.items()})
    given = read(
        graph,
        call,
        options,
        node_attributes=options["attribute"] + options["categorical"],
        edge_attributes=[value for value in springs.values() if isinstance(value, str)],
    )

    result = given.native.setse(call.job, to_json(options))
    nodes = {"id": given.keys, **dict(result["node_columns"])}
    edges = {
        "from": [given.keys[source] for source, _ in result["ends"]],
        "to": [given.keys[target] for _, target in result["ends"]],
        **dict(result["edge_columns"]),
    }
    return Setse(nodes, edges, json.loads(result["summary"]), call.notes)


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def verify(graph: Any, **options: Any) -> dict[str, Any]:
    """Checks a GPU against the CPU, on an embedding or, given `method`, a layout.

    The key `passed` holds the verdict.
    """
    call = Call(options)
    native = read(graph, call, options).native
    if "method" in options:
        passed, figures = native.verify_layout(call.job, to_json(options, LAYOUT_SECTIONS))
    else:
        passed, figures = native.verify_embed(call.job, to_json(options, EMBED_SECTIONS))
    return {"passed": passed, **json.loads(figures)}


def evaluate(task: str, *inputs: Any, **options: Any) -> Any:
    """Scores a result, as `forcevec eval` does.

    evaluate("classify", embedding, labels, train=0.1)
    evaluate("link", graph, hide=0.2, **embed_options)
    evaluate("cluster", embedding, graph)
    evaluate("layout", positions, graph)

    `labels` map each node to a class, or to a list of them.
    """
    call = Call(options)
    if task == "link":
        return _score_links(inputs[0], call, options)
    if task == "classify":
        scores = _score_classes(inputs[0], inputs[1], call, options)
    elif task == "cluster":
        scores = _score_clusters(inputs[0], inputs[1], call, options)
    elif task == "layout":
        scores = _score_layout(inputs[0], inputs[1], call, options)
    else:
        raise ValueError(f"`{task}` is not one of: classify, link, cluster, layout")
    if options:
        raise ValueError(f"{next(iter(options))} does not apply to {task}")
    return scores


def _score_links(graph: Any, call: Call, options: dict[str, Any]) -> Any:
    hide = options.pop("hide", _DEFAULT_HIDE)
    native = read(graph, call, options).native
    return json.loads(native.link(call.job, to_json(options, EMBED_SECTIONS), hide))


def _score_classes(embedding: Any, labels: Any, call: Call, options: dict[str, Any]) -> Any:
    if not hasattr(labels, "items"):
        labels = dict(zip(embedding, labels, strict=True))
    pairs = []
    for node, classes in labels.items():
        for label in classes if isinstance(classes, list | set) else [classes]:
            pairs.append((str(node), str(label)))
    train = options.pop("train", _DEFAULT_TRAIN)
    [scores] = json.loads(_native.classify(call.job, vectors_of(embedding), pairs, [train]))
    return scores


def _score_clusters(embedding: Any, graph: Any, call: Call, options: dict[str, Any]) -> Any:
    native = read(graph, call, options).native
    return json.loads(native.cluster(call.job, vectors_of(embedding)))


def _score_layout(positions: Any, graph: Any, call: Call, options: dict[str, Any]) -> Any:
    native = read(graph, call, options).native
    return json.loads(native.score_layout(call.job, vectors_of(positions)))


def devices() -> list[dict[str, Any]]:
    """The CPU and each GPU. Pass an entry's `device` as the option of that name."""
    found = [{"device": "cpu", "name": "CPU"}]
    for adapter in json.loads(_native.adapters()):
        index = adapter.pop("index")
        found.append({"device": f"gpu:{index}", **adapter})
    return found
