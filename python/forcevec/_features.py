"""Hands node features to the engine as a file, so that they follow the command's rules."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np


@contextmanager
def as_file(features: Any) -> Iterator[str | os.PathLike[str] | None]:
    """A path as it is; a frame, a sparse matrix or an array in a file that lasts for the block."""
    if features is None or isinstance(features, str | os.PathLike):
        yield features
        return
    with TemporaryDirectory(prefix="forcevec") as folder:
        yield _write(features, Path(folder) / "features")


def _write(features: Any, stem: Path) -> Path:
    if hasattr(features, "write_csv"):  # polars
        path = stem.with_suffix(".csv")
        features.write_csv(path)
    elif hasattr(features, "to_csv"):  # pandas
        path = stem.with_suffix(".csv")
        has_ids = "id" in map(str.lower, map(str, getattr(features, "columns", [])))
        features.to_csv(path, index=not has_ids, index_label="id")
    elif hasattr(features, "tocsr"):  # SciPy
        path = stem.with_suffix(".npz")
        rows = features.tocsr()
        np.savez(path, shape=rows.shape, indptr=rows.indptr, indices=rows.indices, data=rows.data)
    else:
        path = stem.with_suffix(".npy")
        np.save(path, np.asarray(features, np.float32))
    return path
