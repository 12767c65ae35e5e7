"""Columns of numpy, pandas, polars and Arrow. Each library does its own loops over the rows."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The code of an empty cell.
_EMPTY = -1
_FLOATS = (float, np.floating)


def is_frame(value: Any) -> bool:
    return hasattr(value, "columns")


def labels_of(frame: Any) -> list[Any]:
    return list(frame.column_names if hasattr(frame, "num_rows") else frame.columns)


def columns_of(frame: Any) -> list[Any]:
    """By place, since labels may repeat."""
    if hasattr(frame, "iloc"):
        return [frame.iloc[:, place] for place in range(frame.shape[1])]
    return list(frame.get_columns() if hasattr(frame, "get_columns") else frame.columns)


def head(column: Any, rows: int) -> Any:
    return getattr(column, "iloc", column)[:rows]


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
    types = {type(value) for value in values if not is_missing(value)}
    kinds = {_kind_of(value_type) for value_type in types}
    if kinds == {"int", "float"}:
        kinds = {"float"}
    kind = "str" if len(kinds) > 1 else next(iter(kinds), None)
    return Attribute(str(name), kind, texts_of(values))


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


def _as_numbers(column: Any) -> NDArray[Any] | None:
    """The column's own memory, where it can be had. None if it holds anything but numbers."""
    # The first cell tells, without turning a column of strings into objects.
    if np.asarray(head(column, 1)).dtype.kind not in "iuf":
        return None
    numbers = np.asarray(column)
    return numbers if numbers.dtype.kind in "iuf" else None


def weights_of(column: Any) -> NDArray[np.float64] | list[str]:
    """Numbers, or else text for the engine to parse."""
    try:
        return np.ascontiguousarray(column, np.float64)
    except (TypeError, ValueError):
        return texts_of(column)


def as_integers(column: Any) -> NDArray[np.int64] | None:
    """A column of ids, if all are whole numbers that fit. It is copied only to change its type."""
    numbers = _as_numbers(column)
    if numbers is None or len(numbers) == 0:
        return None
    if numbers.dtype.kind == "f":
        # A library may make floats of integers, to mark those that are missing.
        if "int" in str(getattr(column, "dtype", None) or column.type).lower():
            return None
        _require_exact(numbers)
        if not (numbers == np.round(numbers)).all():
            return None
    elif numbers.dtype == np.uint64 and numbers.max() > np.iinfo(np.int64).max:
        return None
    return np.ascontiguousarray(numbers, np.int64)


def _require_exact(ids: NDArray[Any]) -> None:
    """Refuses floats so large that neighbouring whole numbers have become one."""
    bits = np.finfo(ids.dtype).nmant + 1
    inexact = ids[np.abs(ids) >= 2.0**bits]
    if len(inexact) > 0:
        raise ValueError(
            f"the id {inexact[0]:.0f} is a {ids.dtype}, which cannot tell whole numbers apart from "
            f"2**{bits} on, so nodes may have merged; load the ids as integers or as strings"
        )


def encode(sources: Any, targets: Any) -> tuple[NDArray[np.int64], list[Hashable]]:
    """The distinct keys, and an index into them for each source and then each target.

    An empty cell has a negative index.
    """
    codes, keys = _encode_alike(sources, targets) or _encode_objects(sources, targets)
    kinds = set(map(type, keys))
    if kinds <= {int} or (kinds == {str} and "" not in keys):
        return codes, keys

    floats = [key for key in keys if isinstance(key, _FLOATS)]
    _require_exact(np.array(floats, np.float64))
    is_kept = np.array([not is_missing(key) and str(key) != "" for key in keys])
    keys = list(itertools.compress(keys, is_kept))
    if all(isinstance(key, int) or _is_whole_float(key) for key in keys):
        # A missing value has made floats of whole numbers.
        keys = [int(key) if isinstance(key, float) else key for key in keys]
    new_codes = np.where(is_kept, np.cumsum(is_kept) - 1, _EMPTY)
    return np.where(codes < 0, _EMPTY, new_codes[codes]), keys


def _encode_alike(sources: Any, targets: Any) -> tuple[NDArray[np.int64], list[Hashable]] | None:
    """By the columns' library. None if their types differ, since a common one may be inexact."""
    if hasattr(sources, "iloc") and sources.dtype == targets.dtype:
        import pandas

        codes, keys = pandas.concat([sources, targets], ignore_index=True).factorize()
    elif hasattr(sources, "replace_strict") and sources.dtype == targets.dtype:
        import polars

        if sources.dtype not in (polars.String, polars.Categorical, polars.Enum):
            return None
        ends = polars.concat([sources, targets]).cast(polars.String)
        keys = ends.drop_nulls().unique()
        codes = ends.cast(polars.Enum(keys)).to_physical().cast(polars.Int64).fill_null(_EMPTY)
    elif hasattr(sources, "chunks") and sources.type == targets.type:
        import pyarrow

        ends = pyarrow.chunked_array(sources.chunks + targets.chunks, sources.type)
        encoded = ends.dictionary_encode().combine_chunks()
        keys = encoded.dictionary
        codes = encoded.indices.cast(pyarrow.int64()).fill_null(_EMPTY)
    else:
        return None
    return np.ascontiguousarray(codes, np.int64), to_list(keys)


def _encode_objects(sources: Any, targets: Any) -> tuple[NDArray[np.int64], list[Hashable]]:
    ends = to_list(sources) + to_list(targets)
    index_of: dict[Hashable, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(index_of.__getitem__, ends), np.int64, len(ends)), list(index_of)
