"""Questions about a graph or its vectors: communities, nearest nodes and missing edges."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._graph import FileIds, as_column
from ._inputs import read
from ._keywords import CpuOptions, GraphOptions, SearchOptions
from ._options import DEVICE_GROUP, takes, to_json
from ._results import Embedding, load, vectors_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Tabular(ABC):
    """A result that is a table."""

    @abstractmethod
    def _columns(self) -> dict[str, Any]: ...

    def to_pandas(self) -> Any:
        """A frame with the columns id and community, or source, target and score."""
        import pandas

        return pandas.DataFrame(self._columns())

    def to_polars(self) -> Any:
        """The same as a polars frame."""
        import polars

        return polars.DataFrame(self._columns(), strict=False)


class Communities(_Tabular, Mapping[Hashable, int]):
    """Each node's community: `communities[node]`. Community 0 is the largest.

    `modularity` is at the resolution that was asked for, and `plain_modularity` at 1.
    """

    def __init__(
        self,
        ids: list[Hashable],
        numbers: list[int],
        modularity: float,
        plain_modularity: float,
        notes: list[str],
    ) -> None:
        self._ids = ids
        self._of_node = dict(zip(ids, numbers, strict=True))
        self.modularity = modularity
        self.plain_modularity = plain_modularity
        self.notes = notes

    def __getitem__(self, node: Hashable) -> int:
        return self._of_node[node]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._of_node)

    def __len__(self) -> int:
        return len(self._of_node)

    def __repr__(self) -> str:
        count = 1 + max(self.values())
        score = f"modularity {self.modularity:.3f}"
        if self.modularity != self.plain_modularity:
            score += f" at its resolution, plain {self.plain_modularity:.3f}"
        return f"<{count} communities of {len(self)} nodes, {score}>"

    def _columns(self) -> dict[str, Any]:
        return {"id": as_column(self._ids), "community": list(self.values())}

    def to_sets(self) -> list[set[Hashable]]:
        """The nodes of each community, as networkx has them."""
        sets: list[set[Hashable]] = [set() for _ in range(1 + max(self.values()))]
        for node, community in self.items():
            sets[community].add(node)
        return sets


@dataclass(repr=False, eq=False)
class Pairs(_Tabular):
    """Three columns of equal length, each source's best first. Iterating gives their rows.

    `quality` holds what the call measured of itself: `recall`, or `hits_at_10` and
    `path_hits_at_10`.
    """

    source: list[Hashable]
    target: list[Hashable]
    score: NDArray[np.float32]
    quality: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[Hashable, Hashable, float]]:
        return zip(self.source, self.target, self.score.tolist(), strict=True)

    def __len__(self) -> int:
        return len(self.source)

    def __repr__(self) -> str:
        figures = "".join(f", {name} {value:.3f}" for name, value in self.quality.items())
        return f"<{len(self)} pairs{figures}>"

    def _columns(self) -> dict[str, Any]:
        ends = as_column(type(self.source)(self.source + self.target))
        return {"source": ends[: len(self)], "target": ends[len(self) :], "score": self.score}


def _pairs(found: "_native._Pairs", keys: Sequence[Hashable], call: Call) -> Pairs:
    # A table has integers only if all the nodes are, and not just those of these pairs.
    has_integers = isinstance(keys, FileIds) and as_column(keys) != keys
    column = FileIds if has_integers else list
    return Pairs(
        source=column(keys[index] for index in found["sources"].tolist()),
        target=column(keys[index] for index in found["targets"].tolist()),
        score=found["scores"],
        quality=found["quality"],
        notes=call.notes,
    )


@takes(CpuOptions)
def communities(
    graph: Any,
    *,
    resolution: float = 1.0,
    seed: int = 0,
    **keywords: "Unpack[CpuOptions]",
) -> Communities:
    """Finds connected groups with many edges inside, by the Leiden algorithm.

    A `resolution` above 1 gives more and smaller ones. `graph` and the options for reading it are
    those of `embed`.

    >>> communities([("a", "b"), ("c", "d")]).to_sets() == [{"a", "b"}, {"c", "d"}]
    True
    """
    options = {"resolution": resolution, "seed": seed, **keywords}
    call = Call(options)
    given = read(graph, call, options)
    numbers, modularity, plain = given.native.communities(call.job, to_json(options))
    return Communities(given.keys, numbers, modularity, plain, call.notes)


@takes(SearchOptions)
def similar(
    vectors: Any,
    *,
    top: int = 10,
    metric: Literal["cosine", "distance"] | None = None,
    exact: bool = False,
    **keywords: "Unpack[SearchOptions]",
) -> Pairs:
    """The `top` nearest other vectors of every vector, by "cosine" or "distance".

    `vectors` is a result, a mapping of nodes to vectors, or a path. By default a layout's positions
    are compared by distance, and all else by the cosine. Among very many the search is approximate,
    unless `exact` is set.

    >>> similar({"a": [0.0], "b": [1.0], "c": [3.0]}, top=1, metric="distance").target
    ['b', 'a', 'b']
    """
    options = {"top": top, "metric": metric, "exact": exact, **keywords}
    call = Call(options)
    if not isinstance(vectors, Mapping):
        vectors = load(vectors)
    if metric is None and isinstance(vectors, Embedding):
        options["metric"] = vectors.metric
    settings = to_json(options, DEVICE_GROUP)
    keys = vectors.ids if isinstance(vectors, Embedding) else list(vectors)
    return _pairs(_native.nearest(call.job, vectors_of(vectors), settings), keys, call)


@takes(GraphOptions)
def suggest(
    graph: Any,
    sources: Iterable[Hashable] | None = None,
    *,
    top: int = 10,
    seed: int = 0,
    **keywords: "Unpack[GraphOptions]",
) -> Pairs:
    """The `top` likeliest missing edges of some nodes, or of all.

    `graph` and the options for reading it are those of `embed`.

    >>> suggest([("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")], ["a"]).target
    ['d']
    """
    options = {"top": top, "seed": seed, **keywords}
    call = Call(options)
    given = read(graph, call, options, keep="ends")
    if isinstance(sources, str):
        sources = [sources]
    ids = None if sources is None else given.ids_for(sources)
    settings = to_json({**options, "sources": ids}, DEVICE_GROUP)
    return _pairs(given.native.suggest(call.job, settings), given.keys, call)
