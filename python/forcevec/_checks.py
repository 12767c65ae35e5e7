"""Scores of results, and checks of devices."""

import json
from typing import Any, Literal

from . import _native
from ._api import embed, layout
from ._call import Call
from ._columns import is_missing
from ._inputs import read
from ._keywords import Method
from ._options import DEVICE_GROUP, LAYOUT_GROUPS, check_names, keywords_of, to_json
from ._results import vectors_of

_DEFAULT_HIDE = 0.2
_DEFAULT_TRAIN = 0.1
_INPUTS = {
    "classify": ("embedding", "labels"),
    "link": ("graph",),
    "cluster": ("embedding", "graph"),
    "layout": ("positions", "graph"),
}


def verify(
    graph: Any,
    *,
    device: str = "auto",
    method: Method | None = None,
    dim: int | None = None,
    seed: int = 0,
    **options: Any,
) -> dict[str, Any]:
    """Checks a GPU against the CPU, on an embedding or, given `method`, a layout.

    It takes the options of `embed` or `layout`. The key `passed` holds the verdict.

    >>> gpus = [entry["device"] for entry in devices()[1:]]
    >>> all(verify([(0, 1), (1, 2)], device=gpu, dim=4, epochs=2)["passed"] for gpu in gpus)
    True
    """
    check_names("verify", options, keywords_of(embed if method is None else layout) + ["method"])
    options.update(device=device, method=method, dim=dim, seed=seed)
    call = Call(options)
    native = read(graph, call, options).native
    if method is None:
        passed, figures = native.verify_embed(call.job, to_json(options, DEVICE_GROUP))
    else:
        passed, figures = native.verify_layout(call.job, to_json(options, LAYOUT_GROUPS))
    return {"passed": passed, **json.loads(figures)}


def evaluate(
    task: Literal["classify", "link", "cluster", "layout"],
    *inputs: Any,
    train: float | None = None,
    hide: float | None = None,
    **options: Any,
) -> Any:
    """Scores a result, as `forcevec eval` does.

    evaluate("classify", embedding, labels, train=0.1)
    evaluate("link", graph, hide=0.2, **embed_options)
    evaluate("cluster", embedding, graph)
    evaluate("layout", positions, graph)

    `labels` map each node to a class, or to a list of them. `train` is the share of nodes to learn
    from, and `hide` the share of edges to find.

    >>> sides = {node: node % 2 for node in range(40)}
    >>> vectors = {node: [side, 1 - side] for node, side in sides.items()}
    >>> round(evaluate("classify", vectors, sides, train=0.5)["micro_f1"], 2)
    1.0
    """
    if task not in _INPUTS:
        raise ValueError(f"`{task}` is not one of: {', '.join(_INPUTS)}")
    if len(inputs) != len(_INPUTS[task]):
        raise TypeError(f'evaluate("{task}", …) takes: {", ".join(_INPUTS[task])}')
    check_names("evaluate", options, keywords_of(embed) + ["train", "hide"])
    shares = {"train": train, "hide": hide}
    options.update({name: share for name, share in shares.items() if share is not None})
    call = Call(options)
    if task == "link":
        return _score_links(inputs[0], call, options)
    if task == "classify":
        scores = _score_classes(inputs[0], inputs[1], call, options)
    elif task == "cluster":
        scores = _score_clusters(inputs[0], inputs[1], call, options)
    else:
        scores = _score_layout(inputs[0], inputs[1], call, options)
    if options:
        raise ValueError(f"{next(iter(options))}= does not apply to {task}")
    return scores


def _score_links(graph: Any, call: Call, options: dict[str, Any]) -> Any:
    hide = options.pop("hide", _DEFAULT_HIDE)
    native = read(graph, call, options, keep="ends").native
    return json.loads(native.link(call.job, to_json(options, DEVICE_GROUP), hide))


def _score_classes(embedding: Any, labels: Any, call: Call, options: dict[str, Any]) -> Any:
    if not hasattr(labels, "items"):
        labels = dict(zip(embedding, labels, strict=True))
    pairs = []
    for node, classes in labels.items():
        for label in classes if isinstance(classes, list | set) else [classes]:
            if not is_missing(label):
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
    """The CPU and each GPU. Pass an entry's `device` as the option of that name.

    >>> devices()[0]
    {'device': 'cpu', 'name': 'CPU'}
    """
    found = [{"device": "cpu", "name": "CPU"}]
    for adapter in json.loads(_native.adapters()):
        index = adapter.pop("index")
        found.append({"device": f"gpu:{index}", **adapter})
    return found
