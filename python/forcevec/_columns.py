"""Columns of values, as the engine takes them."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_FLOATS = (float, np.floating)
# So many values show the type of a column of objects.
_SAMPLE_ROWS = 1000


def is_frame(value: Any) -> bool:
    """Whether it is a table. A single column has an Arrow stream too."""
    is_column = hasattr(type(value), "dtype") or hasattr(type(value), "type")
    return (hasattr(type(value), "__arrow_c_stream__") or is_pandas(value)) and not is_column


def is_pandas(value: Any) -> bool:
    return hasattr(type(value), "iloc")


def columns_of(frame: Any) -> list[Any]:
    """By place, since labels may repeat."""
    if is_pandas(frame):
        return [frame.iloc[:, place] for place in range(frame.shape[1])]
    return list(frame.get_columns() if hasattr(frame, "get_columns") else frame.columns)


def to_list(column: Any) -> list[Any]:
    """Python's own values, which hold any integer exactly."""
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)


def is_missing(value: Any) -> bool:
    """Whether it is None, NaN, or pandas' NA or NaT."""
    return value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT"))


def texts_of(values: Iterable[Any]) -> list[str]:
    """The values as a file would hold them, with an empty cell for a missing one."""
    return ["" if is_missing(value) else str(value) for value in to_list(values)]


@dataclass
class Attribute:
    """A value for each node or edge, as the engine takes them. Twin: python/src/graph.rs."""

    name: str
    # The name of the values' type, if there are any values.
    kind: str | None
    texts: list[str]


def attribute_of(name: Any, values: Iterable[Any]) -> Attribute:
    values = to_list(values)
    return Attribute(str(name), _kind_of_all(values), texts_of(values))


def _kind_of_all(values: list[Any]) -> str | None:
    types = {type(value) for value in values if not is_missing(value)}
    kinds = {_kind_of(value_type) for value_type in types}
    if kinds == {"int", "float"}:
        kinds = {"float"}
    return "str" if len(kinds) > 1 else next(iter(kinds), None)


def _kind_of(value_type: type) -> str:
    if issubclass(value_type, bool | np.bool_):
        return "bool"
    if issubclass(value_type, int | np.integer):
        return "int"
    return "float" if issubclass(value_type, _FLOATS) else "str"


def spellings_of(values: Iterable[Any]) -> list[str]:
    """As `texts_of`, for values that may be ids: 2.0 is spelled 2."""
    return texts_of(int(value) if _is_whole_float(value) else value for value in to_list(values))


def _is_whole_float(value: Any) -> bool:
    return isinstance(value, _FLOATS) and float(value).is_integer()


class Table:
    """A table that the engine reads batch by batch. Twin: python/src/table.rs.

    Its first columns come from the Arrow `stream`, and the others from `fetch`.
    """

    def __init__(
        self, header: list[str] | None, columns: Sequence[Any] = (), stream: Any = None
    ) -> None:
        self.header = header
        self.stream = stream
        self.is_header_unchecked = False
        self._columns = list(columns)
        self.kinds = [_kind_of_all(to_list(_rows(column, 0, _SAMPLE_ROWS))) for column in columns]
        # The values that are no strings, or that had to be spelled apart from one that is none.
        self.key_of: dict[str, Hashable] = {}

    @classmethod
    def of_frame(cls, frame: Any, index_name: str | None) -> "Table":
        """A pandas frame's index comes first, if it is given a name. Such a frame may hold objects
        that Arrow cannot, and needs no pyarrow."""
        if not is_pandas(frame):
            return cls([], stream=frame)
        header = list(map(str, frame.columns))
        if index_name is None:
            return cls(header, columns_of(frame))
        return cls([index_name, *header], [frame.index, *columns_of(frame)])

    def add_numbers(self, name: str, numbers: Any) -> str:
        """Adds a column, and returns what an option calls it."""
        rows = len(self._columns[0] if self._columns else self.stream)
        if np.shape(numbers) != (rows,):
            raise ValueError(f"weight= needs a number for each of the {rows} edges")
        self._columns.append(np.asarray(numbers, np.float64))
        self.kinds.append("float")
        if self.header is None:
            return str(len(self._columns))
        self.header.append(name)
        return name

    def fetch(self, start: int, stop: int, is_wanted: list[bool]) -> list[Any]:
        """Some rows of each column: an array of numbers, an Arrow stream, or strings."""
        fetched: list[Any] = [
            _plain(_rows(column, start, stop), kind) if wanted else []
            for column, kind, wanted in zip(self._columns, self.kinds, is_wanted, strict=True)
        ]
        mixed = [cells for cells in fetched if isinstance(cells, list) and _has_objects(cells)]
        for cells in mixed:
            self._register(cells)
        if not mixed and not self.key_of:
            return fetched
        return [self._texts(cells) if isinstance(cells, list) else cells for cells in fetched]

    def _register(self, values: list[Any]) -> None:
        for value, text in zip(values, spellings_of(values), strict=True):
            key = int(value) if _is_whole_float(value) else value
            if text and not isinstance(key, str) and isinstance(key, Hashable):
                self.key_of.setdefault(text, key)

    def _texts(self, values: list[Any]) -> list[str]:
        texts = spellings_of(values)
        for row, value in enumerate(values):
            if isinstance(value, str) and value in self.key_of:
                texts[row] = repr(value)
                self.key_of[texts[row]] = value
        return texts


def _rows(column: Any, start: int, stop: int) -> Any:
    return getattr(column, "iloc", column)[start:stop]


def _has_objects(values: list[Any]) -> bool:
    return not set(map(type, values)) <= {str}


def _plain(column: Any, kind: str | None) -> Any:
    """Numbers as an array, and strings that Arrow holds as they are. All else becomes a list."""
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "storage", None) == "pyarrow" and kind == "str" and is_pandas(column):
        return column.reset_index(drop=True).to_frame("text")
    if kind not in ("int", "float"):
        return to_list(column)
    numbers = np.asarray(column)
    # A library makes floats of integers that are missing or too large, which rounds the others.
    if kind == "int" and numbers.dtype.kind in "iu" and numbers.max(initial=0) < 2**63:
        return numbers.astype(np.int64, copy=False)
    if kind == "float" and numbers.dtype.kind in "iuf":
        return numbers.astype(np.float32 if numbers.itemsize < 8 else np.float64, copy=False)
    return to_list(column)
