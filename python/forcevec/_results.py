"""What the calls return."""

import html
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._inputs import Graph, ids_of

_SAVED_PNG_SIZE = 1600
# Keeps the cosine with a vector of zeros from dividing by zero.
_TINY = 1e-30


class Embedding(Mapping[Hashable, NDArray[np.float32]]):
    """One vector for each node: `embedding[node]`, or row i of `vectors` for `ids[i]`.

    `report` holds the device, settings, loss curve and times, and `notes` what the command would
    print.
    """

    def __init__(
        self,
        ids: list[Hashable],
        vectors: NDArray[np.float32],
        report: dict[str, Any],
        notes: list[str],
    ) -> None:
        self.ids = ids
        self.vectors = vectors
        self.report = report
        self.notes = notes

    @cached_property
    def _rows(self) -> dict[Hashable, int]:
        return {key: row for row, key in enumerate(self.ids)}

    def __getitem__(self, node: Hashable) -> NDArray[np.float32]:
        vector: NDArray[np.float32] = self.vectors[self._rows[node]]
        return vector

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} nodes in {self.vectors.shape[1]} dimensions>"

    def most_similar(
        self, node: Hashable, topn: int = 10, metric: str = "cosine"
    ) -> list[tuple[Hashable, float]]:
        """The nearest other nodes, nearest first, each with its "cosine" or "distance"."""
        row = self._rows[node]
        vector = self.vectors[row]
        if metric == "cosine":
            lengths = np.linalg.norm(self.vectors, axis=1)
            scores = self.vectors @ vector / np.maximum(lengths * lengths[row], _TINY)
            order = np.argsort(-scores, kind="stable")
        elif metric == "distance":
            scores = np.linalg.norm(self.vectors - vector, axis=1)
            order = np.argsort(scores, kind="stable")
        else:
            raise ValueError(f"`{metric}` is not one of: cosine, distance")
        nearest = order[order != row][:topn]
        return [(self.ids[other], float(scores[other])) for other in nearest]

    def _columns(self) -> list[str]:
        return [f"d{column}" for column in range(self.vectors.shape[1])]

    def to_pandas(self) -> Any:
        """A frame with the ids as its index."""
        import pandas

        index = pandas.Index(self.ids, name="id", tupleize_cols=False)
        return pandas.DataFrame(self.vectors, index, self._columns())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes .emb, .bin, .csv, .tsv, .npy, .npz or .parquet, by the extension."""
        _native.save(Call().job, vectors_of(self), path)


class Layout(Embedding):
    """Positions. It serves as `pos` in `networkx.draw`, and shows as a picture in a notebook."""

    _graph: Graph | None = None

    def __getstate__(self) -> dict[str, Any]:
        # The engine's graph cannot be pickled.
        return {**self.__dict__, "_graph": None}

    def _columns(self) -> list[str]:
        dim = self.vectors.shape[1]
        return list("xyz")[:dim] if dim <= len("xyz") else super()._columns()

    def _native_graph(self) -> _native.Graph:
        if self._graph is None:
            raise ValueError("a layout that was pickled has no graph to draw")
        return self._graph.native

    def to_png(self, color: str | None = None, size: int = 800) -> bytes:
        """The picture, coloured by a node attribute, by "degree", or by default by community."""
        return self._native_graph().png(Call().job, vectors_of(self), color, size)

    def _repr_png_(self) -> bytes | None:
        return None if self._graph is None else self.to_png()

    def to_html(self) -> str:
        """One self-contained page, in which to pan, zoom and search."""
        return self._native_graph().html(Call().job, vectors_of(self))

    def explore(self, height: int = 600) -> object:
        """That page, as a notebook shows it."""
        frame = (
            f'<iframe sandbox="allow-scripts allow-downloads" width="100%" height="{height:d}" '
            f'srcdoc="{html.escape(self.to_html())}"></iframe>'
        )
        return Page(frame)

    def save(self, path: str | os.PathLike[str], color: str | None = None) -> None:
        """As `Embedding.save`, and also .html and .png, which a node attribute may colour."""
        suffix = Path(path).suffix.lower()
        if color is not None and suffix != ".png":
            raise ValueError("color applies only to .png")
        if suffix == ".png":
            Path(path).write_bytes(self.to_png(color, _SAVED_PNG_SIZE))
        elif suffix == ".html":
            Path(path).write_bytes(self.to_html().encode())
        else:
            super().save(path)


class Page:
    """HTML that a notebook shows in place of this object."""

    def __init__(self, markup: str) -> None:
        self._markup = markup

    def _repr_html_(self) -> str:
        return self._markup


@dataclass
class Setse:
    """Columns under rSETSe's names, ready for `pandas.DataFrame`, and the summary of the graph."""

    nodes: dict[str, Any]
    edges: dict[str, Any]
    summary: dict[str, Any]
    notes: list[str]


def load(path: str | os.PathLike[str]) -> Embedding:
    """Reads vectors in any format that `Embedding.save` writes. The ids are strings."""
    ids, values = _native.load(Call().job, path)
    return Embedding(list(ids), values.reshape(len(ids), -1), report={}, notes=[])


def vectors_of(source: Any) -> tuple[list[str], NDArray[np.float32]]:
    """Ids and rows, from a result, a mapping of nodes to vectors, or a path."""
    if isinstance(source, str | os.PathLike):
        source = load(source)
    rows = source.vectors if isinstance(source, Embedding) else list(source.values())
    return ids_of(list(source)), np.ascontiguousarray(rows, np.float32)
