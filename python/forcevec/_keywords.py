"""The types of the keywords, for editors and type checkers. Rust declares what they mean."""

import enum
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

Callback = Callable[[float, float | None], object]
FilePath = str | os.PathLike[str]
Preset = Literal["auto", "fast", "paper", "walk", "gforce"]
Method = Literal["auto", "fa2", "force2vec", "energy"]


class Auto(enum.Enum):
    """The default of `weight`, for which None means no weights."""

    AUTO = "auto"

    def __repr__(self) -> str:
        return "<auto>"


AUTO = Auto.AUTO


class CallOptions(TypedDict, total=False):
    threads: int | None
    progress: bool | None
    callback: Callback | None


class Compute(TypedDict, total=False):
    device: str
    simd: str | None
    gpu_memory: int | None
    no_fallback: bool


class ReadOptions(TypedDict, total=False):
    format: str | None
    source: str | int | None
    target: str | int | None
    weight: str | int | ArrayLike | Auto | None
    unweighted: bool
    header: bool | None
    directed: bool
    bipartite: bool
    unipartite: bool
    missing: str | int | None
    nodes: Any
    id_attribute: str | None
    member: str | None
    encoding: str | None


class SearchOptions(Compute, CallOptions, total=False):
    """Those of a call that takes no graph."""


class CpuOptions(ReadOptions, CallOptions, total=False):
    """Those of a call that takes a graph, and has no use for a GPU."""


class GraphOptions(ReadOptions, Compute, CallOptions, total=False):
    """Those of a call that takes a graph."""


class EmbedOptions(GraphOptions, total=False):
    dim: int | None
    preset: Preset | None
    seed: int
    features: Any
    init: Any
    freeze: bool
    model: str | None
    epochs: int | None
    batch: int | None
    negatives: int | None
    lr: float | None
    precision: str | None
    parts: int | None
    walk_length: int | None
    p: float | None
    q: float | None
    sharing: str | None
    sampling: str | None
    exclude_neighbors: bool
    repulsion: float | None
    gravity: float | None
    smoothing: float | None
    whiten: bool | None
    checkpoint: FilePath | None
    checkpoint_every: float | None
    resume: bool


class LayoutOptions(GraphOptions, total=False):
    method: Method | None
    dim: int | None
    iterations: int | None
    seed: int
    balance: float | None
    model: str | None
    init: Any
    pin: Iterable[Hashable] | None
    freeze: bool
    scaling: float | None
    gravity: float | None
    strong_gravity: bool
    linlog: bool
    dissuade_hubs: bool
    prevent_overlap: bool
    edge_weight_influence: float | None
    normalize_weights: bool
    invert_weights: bool
    tolerance: float | None
    theta: float | None
    attraction: float | None
    repulsion: float | None
    centering: float | None
    min_distance: float | None
    restarts: int | None


class SetseOptions(CpuOptions, total=False):
    categorical: str | Sequence[str]
    stiffness: float | str | None
    rest_length: float | str | None
    unscaled: bool
    solver: str | None
    tolerance: float | None
    no_decomposition: bool
