"""The calls. Their options are those of the command, with `_` for `-`."""

import json
from collections.abc import Sequence
from typing import Any

from . import _native
from ._call import Call, to_json
from ._inputs import read
from ._results import Embedding, Layout, Setse, vectors_of


def embed(graph: Any, *, init: Any = None, **options: Any) -> Embedding:
    """Computes one vector for each node.

    `graph` is a path, a networkx or igraph graph, a SciPy sparse matrix, a pandas or polars frame of
    edges, an array of edges (m × 2, or m × 3 with weights), or a 2 × m `edge_index`.
    `init` is an earlier result, a mapping of nodes to vectors, or a path.

    Options: those of `forcevec embed --help`, such as `dim`, `preset`, `seed`, `device`, `directed`
    and `weight`; `threads`; `progress`, for the bar; and `callback(done, loss)`, which stops the run
    by raising.
    """
    call = Call(options)
    given = read(graph, call, options)
    vectors, report = given.native.embed(
        call.job, to_json(options, "compute"), None if init is None else vectors_of(init)
    )
    return Embedding(given.keys, vectors, json.loads(report), call.notes)


def layout(graph: Any, *, init: Any = None, pin: Sequence[Any] = (), **options: Any) -> Layout:
    """Computes a position for each node. As `embed`, with the options of `forcevec layout --help`."""
    call = Call(options)
    given = read(graph, call, options, of_nodes=["size"])
    id_of = dict(zip(given.keys, given.ids, strict=True)) if pin else {}
    settings = to_json(
        {**options, "pin": [id_of.get(node, str(node)) for node in pin]}, "compute", "fa2", "energy"
    )
    positions, report = given.native.layout(call.job, settings, None if init is None else vectors_of(init))
    result = Layout(given.keys, positions, json.loads(report), call.notes)
    result._graph = given
    return result


def setse(
    graph: Any, attribute: str | Sequence[str] = (), *, categorical: str | Sequence[str] = (), **options: Any
) -> Setse:
    """Embeds node attributes as forces on springs, with the options of `forcevec setse --help`.

    Attributes come from the graph, or from `nodes`: a table's path beside a graph's, and otherwise
    a mapping from each name to its values, by node or in the order of the nodes.
    """
    call = Call(options)
    attributes, categories = (
        [names] if isinstance(names, str) else list(names) for names in (attribute, categorical)
    )
    springs: dict[str, Any] = {
        name: options.pop(name) for name in ("stiffness", "rest_length") if name in options
    }
    given = read(
        graph,
        call,
        options,
        attributes + categories,
        [value for value in springs.values() if isinstance(value, str)],
    )
    settings: dict[str, Any] = {
        **options,
        "attribute": attributes,
        "categorical": categories,
        **{name: str(value) for name, value in springs.items()},
    }
    nodes, edges, ends, summary = given.native.setse(call.job, to_json(settings))
    keys = {name: [given.keys[pair[end]] for pair in ends] for end, name in enumerate(("from", "to"))}
    return Setse({"id": given.keys, **dict(nodes)}, {**keys, **dict(edges)}, json.loads(summary), call.notes)


def verify(graph: Any, **options: Any) -> dict[str, Any]:
    """Checks a GPU against the CPU, on an embedding or, given `method`, a layout. See the key `passed`."""
    call = Call(options)
    given, is_layout = read(graph, call, options), "method" in options
    passed, figures = given.native.verify(
        call.job, to_json(options, "compute", *(["fa2", "energy"] * is_layout)), is_layout
    )
    return {"passed": passed, **json.loads(figures)}


def evaluate(task: str, *inputs: Any, **options: Any) -> Any:
    """Scores a result, as `forcevec eval` does.

    evaluate("classify", embedding, labels, train=0.1)   labels map a node to a class or a list of them
    evaluate("link", graph, hide=0.2, **embed_options)
    evaluate("cluster", embedding, graph)
    evaluate("layout", positions, graph)
    """
    call = Call(options)
    if task == "link":
        hide, graph = options.pop("hide", 0.2), read(inputs[0], call, options).native
        return json.loads(graph.link(call.job, to_json(options, "compute"), hide))
    if task == "classify":
        labels = inputs[1] if hasattr(inputs[1], "items") else dict(zip(inputs[0], inputs[1], strict=True))
        pairs = [
            (str(node), str(one))
            for node, own in labels.items()
            for one in (own if isinstance(own, list | set) else [own])
        ]
        scores = json.loads(
            _native.classify(call.job, vectors_of(inputs[0]), pairs, [options.pop("train", 0.1)])
        )[0]
    elif task in ("cluster", "layout"):
        graph = read(inputs[1], call, options).native
        scores = json.loads(
            (graph.cluster if task == "cluster" else graph.score_layout)(call.job, vectors_of(inputs[0]))
        )
    else:
        raise ValueError(f"`{task}` is not one of: classify, link, cluster, layout")
    if options:
        raise ValueError(f"{next(iter(options))} does not apply to {task}")
    return scores


def devices() -> list[dict[str, Any]]:
    """The CPU and each GPU. Pass an entry's `device` as the option of that name."""
    gpus = [
        {"device": f"gpu:{adapter.pop('index')}", **adapter} for adapter in json.loads(_native.adapters())
    ]
    return [{"device": "cpu", "name": "CPU"}, *gpus]
