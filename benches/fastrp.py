"""FastRP (Chen et al. 2019), with the weights that Neo4j's version has by default.

python benches/fastrp.py EDGES OUT.npz
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, diags_array

DIM = 128
# How much the means over one, two and three steps count in the result.
STEP_WEIGHTS = [0.0, 1.0, 1.0]


def neighbour_means(edges: NDArray[np.int64], nodes: int) -> csr_array:
    """The matrix that takes each node to the mean of its neighbours."""
    one_way = coo_array((np.ones(len(edges), np.float32), edges.T), shape=(nodes, nodes))
    adjacency = (one_way + one_way.T).tocsr()
    return diags_array(1 / adjacency.sum(axis=1)) @ adjacency


def embed(edges: NDArray[np.int64], nodes: int) -> NDArray[np.float32]:
    means = neighbour_means(edges, nodes)
    # A sparse random projection: two thirds of its numbers are zero.
    choices = np.array([-1, 0, 0, 0, 0, 1], np.float32)
    rows = choices[np.random.default_rng(0).integers(6, size=(nodes, DIM), dtype=np.uint8)]
    vectors = np.zeros_like(rows)
    for weight in STEP_WEIGHTS:
        rows = means @ rows
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
        vectors += weight * rows
    return vectors


def main() -> None:
    ids, ends = np.unique(np.loadtxt(sys.argv[1], dtype=np.int64), return_inverse=True)
    start = time.perf_counter()
    vectors = embed(ends.reshape(-1, 2), len(ids))
    print(f"seconds {time.perf_counter() - start:.6f}")
    np.savez(sys.argv[2], vectors=vectors, ids=ids.astype(str))


if __name__ == "__main__":
    main()
