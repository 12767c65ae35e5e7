"""A transformer for scikit-learn, which it imports only when scikit-learn itself calls."""

import copy
import inspect
import sys
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._api import embed
from ._call import Call
from ._columns import columns_of, is_frame, to_list
from ._graph import looked_up
from ._inputs import READING_OPTIONS, is_path, read
from ._keywords import Auto, EmbedOptions
from ._options import check_names, keywords_of, takes

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Force2Vec:
    """Turns nodes into vectors, in a Pipeline or alone. Its options are those of `embed`.

    Given a `graph`, `fit` embeds that, and `transform` maps a column of node ids to their vectors.
    The embedding never sees `y`.

    >>> model = Force2Vec([("ash", "elm"), ("elm", "oak")], dim=8)
    >>> model.fit_transform([["oak"], ["ash"]]).shape
    (2, 8)

    Without one, `fit` takes the graph:

    >>> Force2Vec(dim=8).fit_transform([("ash", "elm"), ("elm", "oak")]).shape
    (3, 8)

    After `fit`, row i of `embedding_` belongs to `ids_[i]`.
    """

    graph: Any
    _output: str | None = None

    @takes(EmbedOptions)
    def __init__(self, graph: Any = None, **keywords: "Unpack[EmbedOptions]") -> None:
        vars(self).update(keywords, graph=graph)

    def __repr__(self) -> str:
        parameters = inspect.signature(type(self)).parameters
        shown = [
            f"{name}={_brief(value)}"
            for name, value in self.get_params().items()
            if _brief(value) != _brief(parameters[name].default)
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments of the constructor."""
        return {name: getattr(self, name) for name in keywords_of(type(self))}

    def set_params(self, **options: Any) -> "Force2Vec":
        """Changes options, and returns the estimator."""
        check_names("Force2Vec", options, keywords_of(type(self)))
        vars(self).update(options)
        return self

    def set_output(
        self, *, transform: Literal["default", "pandas", "polars"] | None = None
    ) -> "Force2Vec":
        """Chooses whether `transform` returns an array or a frame, whatever `set_config` says."""
        if transform not in (None, "default", "pandas", "polars"):
            raise ValueError(f"`{transform}` is not one of: default, pandas, polars")
        self._output = transform or self._output
        return self

    def fit(self, X: Any = None, y: Any = None, *, graph: Any = None) -> "Force2Vec":
        """Embeds the estimator's graph. If it has none, `X` or `graph` is the graph."""
        given = [choice for choice in (graph, self.graph, X) if choice is not None]
        if not given or (given[0] is X and _is_one_column(X)):
            raise ValueError("to turn node ids into vectors, give the graph: Force2Vec(graph=...)")
        options = {name: getattr(self, name) for name in keywords_of(embed) if name != "graph"}
        result = embed(given[0], **options)
        self.embedding_ = result.vectors
        self.ids_ = result.ids
        self._row_of = {key: row for row, key in enumerate(result.ids)}
        self._columns = 1 if self.graph is None or X is None else len(_columns_of(X))
        return self

    def transform(self, X: Any) -> Any:
        """A row for each id in `X`. Several columns, such as the ends of edges, stand side by side.

        An estimator that has no graph of its own also takes a graph, for the vectors of its nodes.
        """
        if not self.__sklearn_is_fitted__():
            raise _not_fitted()
        if self.graph is None and not _is_one_column(X):
            reading = {name: getattr(self, name) for name in READING_OPTIONS}
            return self._formatted(self._vectors_of(read(X, Call(), reading).keys))
        vectors = np.hstack([self._vectors_of(column) for column in _columns_of(X)])
        return self._formatted(vectors, X.index if hasattr(X, "iloc") else None)

    def fit_transform(self, X: Any = None, y: Any = None, *, graph: Any = None) -> Any:
        """Fits and transforms. If `X` is the graph, or is left out, all nodes get their rows."""
        self.fit(X, graph=graph)
        if X is None or (self.graph is None and graph is None):
            return self._formatted(self.embedding_)
        return self.transform(X)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[Any]:
        """The names of the columns that `transform` returns."""
        if not self.__sklearn_is_fitted__():
            raise _not_fitted()
        return np.array(_names(self._columns * self.embedding_.shape[1]), dtype=object)

    def _vectors_of(self, nodes: list[Any]) -> NDArray[np.float32]:
        rows = looked_up(self._row_of, nodes)
        if None in rows:
            raise ValueError(
                f"the graph has no node {nodes[rows.index(None)]!r}; add it, and fit again"
            )
        return self.embedding_[rows]

    def _formatted(self, vectors: NDArray[np.float32], index: Any = None) -> Any:
        sklearn = sys.modules.get("sklearn")
        output = self._output or (sklearn and sklearn.get_config().get("transform_output"))
        if output == "pandas":
            import pandas

            return pandas.DataFrame(vectors, index, _names(vectors.shape[1]))
        if output == "polars":
            import polars

            return polars.DataFrame(vectors, _names(vectors.shape[1]), orient="row")
        return vectors

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "embedding_")

    def __sklearn_clone__(self) -> "Force2Vec":
        """Shares the graph, which scikit-learn would copy for every fold."""
        clone = copy.copy(self)
        for name in ("embedding_", "ids_", "_row_of", "_columns"):
            vars(clone).pop(name, None)
        return clone

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        return Tags(
            estimator_type=None,
            target_tags=TargetTags(required=False),
            transformer_tags=TransformerTags(preserves_dtype=[]),
            input_tags=InputTags(one_d_array=True, categorical=True, string=True),
        )


def _names(count: int) -> list[str]:
    return [f"force2vec{column}" for column in range(count)]


def _brief(value: Any) -> str:
    is_short = value is None or is_path(value) or isinstance(value, int | float | Auto)
    return repr(value) if is_short else f"<{type(value).__name__}>"


def _columns_of(ids: Any) -> list[list[Any]]:
    """In a list, a list is a row and a tuple is a node."""
    if is_frame(ids):
        return [to_list(column) for column in columns_of(ids)]
    items = to_list(ids)
    if items and isinstance(items[0], list):
        return [list(column) for column in zip(*items, strict=True)]
    return [items]


def _is_one_column(value: Any) -> bool:
    """Whether it holds ids, and so cannot be a graph."""
    if hasattr(value, "shape"):
        has_fields = isinstance(value, np.ndarray) and value.dtype.names is not None
        return tuple(value.shape[1:]) in ((), (1,)) and not has_fields
    if not isinstance(value, list | tuple | range) or len(value) == 0:
        return False
    return isinstance(value[0], str) or not hasattr(value[0], "__len__") or len(value[0]) == 1


def _not_fitted() -> ValueError:
    message = "this Force2Vec is not fitted yet; call fit first"
    try:
        from sklearn.exceptions import NotFittedError
    except ImportError:
        return ValueError(message)
    error: ValueError = NotFittedError(message)
    return error
