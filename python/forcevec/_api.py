"""The calls that place nodes. Their options are those of the command, with `_` for `-`."""

import json
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Call
from ._features import as_file
from ._inputs import read
from ._options import (
    AUTO,
    EMBED_SECTIONS,
    LAYOUT_SECTIONS,
    Auto,
    Callback,
    FilePath,
    Method,
    Preset,
    take,
    to_json,
    with_suggestions,
    without,
)
from ._results import Embedding, Layout, LayoutRun, Setse, vectors_of


@with_suggestions
def embed(
    graph: Any,
    *,
    dim: int | None = None,
    preset: Preset | None = None,
    seed: int = 0,
    features: Any = None,
    init: Any = None,
    freeze: bool = False,
    model: str | None = None,
    epochs: int | None = None,
    batch: int | None = None,
    negatives: int | None = None,
    lr: float | None = None,
    precision: str | None = None,
    parts: int | None = None,
    walk_length: int | None = None,
    p: float | None = None,
    q: float | None = None,
    sharing: str | None = None,
    sampling: str | None = None,
    exclude_neighbors: bool = False,
    repulsion: float | None = None,
    gravity: float | None = None,
    smoothing: float | None = None,
    whiten: bool | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | ArrayLike | Auto | None = AUTO,
    unweighted: bool = False,
    header: bool | None = None,
    directed: bool = False,
    bipartite: bool = False,
    nodes: Any = None,
    id_attribute: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    device: str = "auto",
    simd: str | None = None,
    gpu_memory: int | None = None,
    no_fallback: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Embedding:
    """Computes one vector for each node. An option that is None follows the preset or the graph.

    >>> embedding = embed([("ash", "elm"), ("elm", "oak"), ("oak", "yew")], dim=16)
    >>> embedding
    <Embedding of 4 nodes in 16 dimensions>
    >>> embedding["oak"].shape
    (16,)

    Args:
        graph: A path, a networkx or igraph graph, a matrix, a pandas, polars or Arrow table of
            edges, a list or an array of edges, or a 2 × m `edge_index`.
        dim: Numbers in each vector, from 1 to 1024 (default: 128).
        preset: The defaults of the other options (default: "auto").
        seed: The same seed gives the same vectors.
        features: A path, a frame with ids, or a matrix whose row i belongs to the node i.
        init: An earlier result, a mapping of nodes to vectors, or a path, to continue from.
        freeze: Keep the vectors of `init`, and train only the new nodes.
        model: The force law (default: "t").
        epochs: Passes over the graph itself, after its coarse levels.
        batch: Nodes that are updated together.
        negatives: Sampled nodes that repel each node in an epoch.
        lr: The learning rate of the first epoch.
        precision: "f32" or "f16", for the vectors while they are trained.
        parts: Train in this many parts (default: as many as the memory needs).
        walk_length: Attract by random walks of this many steps, in place of the edges.
        p, q: node2vec's return and in-out parameters (default: 1).
        sharing, sampling: Which nodes share their negatives, and how those are drawn.
        exclude_neighbors: Never let a neighbour repel.
        repulsion, gravity: The weight of each negative, and the pull towards the origin.
        smoothing: At the end, nodes move this share of the way to their neighbours' mean.
        whiten: Even out the principal axes after that (default: True).
        checkpoint, checkpoint_every, resume: A file for the state, the seconds between saves, and
            whether to go on from it.
        format: A file's format. For a frame or an array, "edges" or "matrix".
        source, target: The columns of the ends, by label or by number from 1.
        weight: A column, an edge attribute, or a number for each edge.
        unweighted: Ignore all weights.
        header: Whether a file's first row names its columns.
        directed: Keep the direction of edges.
        bipartite: Sources and targets are different kinds: "source:ID" and "target:ID".
        nodes: Attributes of the nodes: a path, a frame, or a mapping of names to values.
        id_attribute: The node attribute of a file whose values become the ids.
        member: What to read in an archive, a workbook, .mat or .npz.
        encoding: That of the files of the graph and its nodes, if not UTF-8 (default: detected).
        device: "auto", "cpu", "gpu", "gpu:N", "gpu:N,M" or "gpu:all".
        simd: The CPU's vector instructions (default: the best that it has).
        gpu_memory: The most bytes to use on each GPU.
        no_fallback: Fail if the GPU cannot do the job.
        threads: How many to use (default: one for each core).
        progress: Show a bar (default: in a terminal or a notebook).
        callback: Hears `(done, loss)`, and stops the run by raising.
    """
    options = without(locals(), "graph", "features", "init")
    call = Call(options)
    given = read(graph, call, options)
    settings = to_json(options, EMBED_SECTIONS)
    start = None if init is None else vectors_of(init)
    with as_file(features) as features_file:
        vectors, report, new_ids = given.native.embed(call.job, settings, start, features_file)
    keys = given.keys + given.keys_for_new(new_ids) if new_ids else given.keys
    return Embedding(keys, vectors, json.loads(report), call.notes)


@with_suggestions
def layout(
    graph: Any,
    *,
    method: Method | None = None,
    dim: int | None = None,
    iterations: int | None = None,
    seed: int = 0,
    balance: float | None = None,
    model: str | None = None,
    init: Any = None,
    pin: Iterable[Hashable] | None = (),
    freeze: bool = False,
    scaling: float | None = None,
    gravity: float | None = None,
    strong_gravity: bool = False,
    linlog: bool = False,
    dissuade_hubs: bool = False,
    prevent_overlap: bool = False,
    edge_weight_influence: float | None = None,
    normalize_weights: bool = False,
    invert_weights: bool = False,
    tolerance: float | None = None,
    theta: float | None = None,
    attraction: float | None = None,
    repulsion: float | None = None,
    centering: float | None = None,
    min_distance: float | None = None,
    restarts: int | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | ArrayLike | Auto | None = AUTO,
    unweighted: bool = False,
    header: bool | None = None,
    directed: bool = False,
    bipartite: bool = False,
    nodes: Any = None,
    id_attribute: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    device: str = "auto",
    simd: str | None = None,
    gpu_memory: int | None = None,
    no_fallback: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Layout:
    """Computes a position for each node. `graph` and the options from `format` on are `embed`'s.

    >>> layout([("ash", "elm"), ("elm", "oak")], method="fa2", linlog=True)
    <Layout of 3 nodes in 2 dimensions>

    Args:
        method: "auto" is multilevel, and "fa2" is Gephi's ForceAtlas2.
        dim: 2 or 3, or any for "energy" (default: 2).
        iterations: Run exactly this many (default: until it has settled).
        seed: The same seed gives the same positions.
        balance: What "auto" keeps true, from 0 for distances to 1 for neighbourhoods.
        model: The force law of "force2vec" (default: "linlog").
        init: An earlier result, a mapping of nodes to positions, or a path, to start from.
        pin: Nodes to keep where `init` has them.
        freeze: Pin every node of `init`.
        scaling, gravity: The repulsion of "fa2", and its pull towards the centre.
        strong_gravity, linlog, dissuade_hubs, prevent_overlap: Gephi's switches of these names.
        edge_weight_influence, normalize_weights, invert_weights: How "fa2" takes weights.
        tolerance, theta: How much swinging "fa2" allows, and Barnes-Hut's approximation.
        attraction, repulsion, centering: The weights of the terms of "energy".
        min_distance, restarts: How near nodes may end in "energy", and how many starts it tries.
    """
    options = without(locals(), "graph", "init", "pin")
    call = Call(options)
    given = read(graph, call, options, node_attributes=["size"], keep="all")
    pinned = [] if pin is None else _as_list(pin)
    options["pin"] = given.ids_for(pinned) if pinned else []
    start = None if init is None else vectors_of(init)
    run = LayoutRun(given, to_json(options, LAYOUT_SECTIONS), start)
    positions, report = given.native.layout(call.job, run.settings, run.start)
    result = Layout(given.keys, positions, json.loads(report), call.notes)
    result._run = run
    return result


@with_suggestions
def setse(
    graph: Any,
    attribute: str | Sequence[str] = (),
    *,
    categorical: str | Sequence[str] = (),
    stiffness: float | str | None = None,
    rest_length: float | str | None = None,
    unscaled: bool = False,
    solver: str | None = None,
    tolerance: float | None = None,
    no_decomposition: bool = False,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | ArrayLike | Auto | None = AUTO,
    unweighted: bool = False,
    header: bool | None = None,
    directed: bool = False,
    bipartite: bool = False,
    nodes: Any = None,
    id_attribute: str | None = None,
    member: str | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Setse:
    """Embeds node attributes as forces on springs.

    `graph` and the options from `format` on are `embed`'s. Attributes come from the graph, or from
    `nodes`.

    >>> setse([("a", "b"), ("b", "c")], "load", nodes={"load": {"a": 1, "b": 0, "c": -1}})
    <Setse of 3 nodes and 2 edges>

    Args:
        attribute: Those that become forces: a dimension for numbers, or for each level of text.
        categorical: Attributes whose numbers are codes of categories.
        stiffness: A number, or the name of an edge attribute (default: 1000).
        rest_length: Likewise (default: 1).
        unscaled: Leave the forces in the attribute's units.
        solver: How the equilibrium is found (default: "newton").
        tolerance: Stop when the unbalanced force is this share of all force (default: 1e-6).
        no_decomposition: Solve the graph in one piece, and not block by block.
    """
    options = without(locals(), "graph")
    call = Call(options)
    options["attribute"] = _as_list(attribute)
    options["categorical"] = _as_list(categorical)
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
    node_columns = {"id": given.keys, **dict(result["node_columns"])}
    edge_columns = {
        "from": [given.keys[start] for start, _ in result["ends"]],
        "to": [given.keys[end] for _, end in result["ends"]],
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
