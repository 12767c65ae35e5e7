"""What the calls return."""

import copy
import html
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._call import Call
from ._graph import FileIds, Graph, as_column, ids_of
from ._keywords import FilePath
from ._options import to_json

# The formats that need the graph. All others hold only the positions.
_DRAWINGS = (".png", ".svg", ".gif", ".html", ".gexf", ".graphml", ".json", ".dot")
# The attribute that receives the values of `color`, unless they bring a name.
_CLASS = "class"
# Keeps the cosine with a vector of zeros from dividing by zero.
_TINY = 1e-30


def _lengths(vectors: NDArray[np.float32]) -> NDArray[np.float32]:
    lengths: NDArray[np.float32] = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return lengths


def _least(values: NDArray[np.float32], own_row: int, count: int) -> NDArray[np.intp]:
    """The other rows that have the least values, in order. Of equals, the earlier comes first."""
    rows = np.arange(len(values))
    if 0 <= count < len(values):
        rows = np.flatnonzero(~(values > np.partition(values, count)[count]))
    rows = rows[np.argsort(values[rows], kind="stable")]
    nearest: NDArray[np.intp] = rows[rows != own_row][:count]
    return nearest


class Embedding(Mapping[Hashable, NDArray[np.float32]]):
    """One vector for each node: `embedding[node]`, or row i of `vectors` for `ids[i]`.

    `report` holds the device, settings, loss curve and times, and `notes` what the command would
    print. `numpy.asarray` and `torch.from_dlpack` share the memory of `vectors`.
    """

    # Positions are compared by distance, since their origin means nothing.
    _is_layout = False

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

    def __getitem__(self, node: Hashable | list[Hashable]) -> NDArray[np.float32]:
        """A node's vector or, for a list of nodes, a row for each."""
        rows = [self._rows[one] for one in node] if isinstance(node, list) else self._rows[node]
        vectors: NDArray[np.float32] = self.vectors[rows]
        return vectors

    def __eq__(self, other: object) -> bool:
        """Whether the same nodes have the same vectors, in any order."""
        if not isinstance(other, Mapping) or self.keys() != other.keys():
            return False
        return np.array_equal(self.vectors, [other[node] for node in self.ids])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)} nodes in {self.vectors.shape[1]} dimensions>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False and dtype is not None and np.dtype(dtype) != self.vectors.dtype:
            raise ValueError(f"the vectors are float32, so {np.dtype(dtype)} needs a copy")
        return self.vectors.astype(dtype or self.vectors.dtype, copy=bool(copy))

    def __buffer__(self, flags: int) -> memoryview:
        return self.vectors.data

    def __dlpack__(self, **options: Any) -> Any:
        return self.vectors.__dlpack__(**options)

    def __dlpack_device__(self) -> tuple[int, int]:
        return self.vectors.__dlpack_device__()

    @property
    def metric(self) -> str:
        """What suits these vectors: "distance" for a layout, and else "cosine"."""
        return "distance" if self._is_layout else "cosine"

    def most_similar(
        self, node: Hashable, topn: int = 10, metric: str | None = None
    ) -> list[tuple[Hashable, float]]:
        """The nearest other nodes, nearest first, each with its "cosine" or "distance"."""
        metric = metric or self.metric
        row = self._rows[node]
        vector = self.vectors[row]
        if metric == "cosine":
            lengths = _lengths(self.vectors)
            scores = self.vectors @ vector / np.maximum(lengths * lengths[row], _TINY)
            nearest = _least(-scores, row, topn)
        elif metric == "distance":
            scores = _lengths(self.vectors - vector)
            nearest = _least(scores, row, topn)
        else:
            raise ValueError(f"`{metric}` is not one of: cosine, distance")
        return [(self.ids[other], float(scores[other])) for other in nearest]

    def _columns(self) -> list[str]:
        return [f"d{column}" for column in range(self.vectors.shape[1])]

    def to_pandas(self) -> Any:
        """A frame with the ids as its index."""
        import pandas

        index = pandas.Index(as_column(self.ids), name="id", tupleize_cols=False)
        return pandas.DataFrame(self.vectors, index, self._columns())

    def to_polars(self) -> Any:
        """A frame with the ids in its first column, `id`."""
        import polars

        frame = polars.DataFrame(self.vectors, self._columns(), orient="row")
        return frame.insert_column(0, polars.Series("id", as_column(self.ids), strict=False))

    def to_gensim(self) -> Any:
        """gensim's KeyedVectors over the same memory. Its keys are the ids as strings."""
        from gensim.models import KeyedVectors

        keyed = KeyedVectors(self.vectors.shape[1])
        keyed.index_to_key = ids_of(self.ids)
        keyed.key_to_index = {key: row for row, key in enumerate(keyed.index_to_key)}
        for row, node in enumerate(self.ids):
            # gensim would take such a number for the number of a row.
            if isinstance(node, int | np.integer) and node != row:
                keyed.key_to_index[node] = row
        keyed.vectors = self.vectors
        return keyed

    def save(self, path: FilePath) -> None:
        """Writes .emb, .bin, .csv, .tsv, .npy, .npz or .parquet, by the extension."""
        _native.save(Call().job, vectors_of(self), path, self._is_layout)


@dataclass
class LayoutRun:
    """What a layout was made from. Pictures need the graph, and an animation needs the rest too."""

    graph: Graph
    settings: str
    start: tuple[list[str], NDArray[np.float32]] | None


class Layout(Embedding):
    """Positions. It serves as `pos` in `networkx.draw`, and shows as a picture in a notebook.

    Wherever a method takes `color`, that is the name of a node attribute, "community", "degree",
    or the values themselves: by node, or in the order of `ids`.
    """

    _is_layout = True
    _run: LayoutRun | None = None

    def __copy__(self) -> "Layout":
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> "Layout":
        twin = self.__copy__()
        vars(twin).update(copy.deepcopy(self.__getstate__(), memo), _run=self._run)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # The engine's graph cannot be pickled.
        return {**self.__dict__, "_run": None}

    def _columns(self) -> list[str]:
        dim = self.vectors.shape[1]
        return list("xyz")[:dim] if dim <= len("xyz") else super()._columns()

    def _require_run(self) -> LayoutRun:
        if self._run is None:
            raise ValueError("a layout that was pickled has no graph to draw")
        return self._run

    def _colored(self, color: Any) -> tuple[_native.Graph, str | None]:
        """The graph to draw, and the attribute that colours it."""
        graph = self._require_run().graph
        if color is None or isinstance(color, str):
            return graph.native, color
        name = str(getattr(color, "name", None) or _CLASS)
        return graph.with_attributes({name: color}).native, name

    def to_png(self, color: Any = None, size: int = 800) -> bytes:
        """The picture, by default coloured by community."""
        graph, attribute = self._colored(color)
        return graph.png(Call().job, vectors_of(self), attribute, size)

    def draw(self, color: Any = None, size: int = 800) -> "Picture":
        """That picture, as a notebook shows it."""
        return Picture(self.to_png(color, size))

    def _repr_png_(self) -> bytes | None:
        return None if self._run is None else self.to_png()

    def to_html(self, color: Any = None, show: str | Sequence[str] = ()) -> str:
        """One self-contained page, in which to pan, zoom and search.

        Of the nodes' attributes it holds only their names, `color`, and those that `show` lists.
        """
        graph, attribute = self._colored(color)
        appearance = to_json({"color": attribute, "show": _as_names(show)})
        return graph.html(Call().job, vectors_of(self), appearance)

    def explore(
        self, height: int = 600, color: Any = None, show: str | Sequence[str] = ()
    ) -> object:
        """That page, as a notebook shows it."""
        frame = (
            f'<iframe sandbox="allow-scripts allow-downloads" width="100%" height="{height:d}" '
            f'srcdoc="{html.escape(self.to_html(color, show))}"></iframe>'
        )
        return Page(frame)

    def save(
        self,
        path: FilePath,
        color: Any = None,
        *,
        names: int | None = None,
        size: int | None = None,
        show: str | Sequence[str] = (),
    ) -> None:
        """Writes what `forcevec layout` writes, by the extension.

        Pictures are .png, .svg, .gif and .html, and .gexf, .graphml, .json and .dot hold the graph
        too. `names` is how many of the largest nodes to name, and `size` the height in pixels. A
        .gif runs the layout again to film it. The formats of `Embedding.save` hold positions only.
        `show` lists the attributes that a page holds, beside the names and `color`.
        """
        if not os.fspath(path).lower().removesuffix(".gz").endswith(_DRAWINGS):
            if color is not None or names is not None or size is not None or show:
                formats = ", ".join(_DRAWINGS)
                raise ValueError(f"color=, names=, size= and show= apply only to {formats}")
            try:
                return super().save(path)
            except ValueError as error:
                if "extension" not in str(error):
                    raise
                raise ValueError(f"{error}, {', '.join(_DRAWINGS)}") from None
        if self.vectors.shape[1] > len("xyz"):
            raise ValueError("pictures and graph files need dim=2 or 3; save to a .csv")
        run = self._require_run()
        graph, attribute = self._colored(color)
        appearance = to_json(
            {"color": attribute, "names": names, "size": size, "show": _as_names(show)}
        )
        graph.save_drawing(
            Call().job, path, vectors_of(self), (run.settings, run.start), appearance
        )


def _as_names(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


class Picture:
    """A PNG that a notebook shows in place of this object."""

    def __init__(self, png: bytes) -> None:
        self._png = png

    def _repr_png_(self) -> bytes:
        return self._png


class Page:
    """HTML that a notebook shows in place of this object."""

    def __init__(self, markup: str) -> None:
        self._markup = markup

    def _repr_html_(self) -> str:
        return self._markup


@dataclass(repr=False)
class Setse:
    """Columns under rSETSe's names, ready for `pandas.DataFrame`, and the summary of the graph."""

    nodes: dict[str, Any]
    edges: dict[str, Any]
    summary: dict[str, Any]
    notes: list[str]

    def __repr__(self) -> str:
        return f"<Setse of {len(self.nodes['id'])} nodes and {len(self.edges['from'])} edges>"


def load(path: FilePath, encoding: str | None = None) -> Embedding:
    """Reads vectors in any format that `Embedding.save` writes. The ids are strings.

    >>> embed([(0, 1), (1, 2)], dim=4).save("vectors.npz")
    >>> load("vectors.npz").ids
    ['0', '1', '2']
    """
    ids, values, is_layout = _native.load(Call().job, path, encoding)
    embedding = Embedding(FileIds(ids), values.reshape(len(ids), -1), report={}, notes=[])
    embedding._is_layout = is_layout
    return embedding


def vectors_of(source: Any) -> tuple[list[str], NDArray[np.float32]]:
    """Ids and rows, from a result, a mapping of nodes to vectors, or a path."""
    if isinstance(source, str | os.PathLike):
        source = load(source)
    rows = source.vectors if isinstance(source, Embedding) else list(source.values())
    return ids_of(list(source)), np.ascontiguousarray(rows, np.float32)
