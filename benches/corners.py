"""Times the jobs and the awkward inputs that are easily slow, each against what it should be near.

python benches/corners.py FORCEVEC [WORD ...]

A row compares processor seconds, and holds if their ratio is within its limit. Words pick the rows
that have them. The rows on Python time the installed package.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from harness import program_path

FORCEVEC = program_path(sys.argv[1])
ROUNDS = 2
# Ten times the input may take so many times as long.
TENFOLD = 12

Job = Callable[[], object]
T = TypeVar("T")


@dataclass
class Row:
    name: str
    # Each makes its input, and returns the job to time.
    job: Callable[[], Job]
    yardstick: Callable[[], Job]
    limit: float


def command(line: str) -> Job:
    arguments = [FORCEVEC, *line.split(), "--quiet"]
    return lambda: subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)


def processor_seconds(job: Job) -> float:
    def so_far() -> float:
        usages = map(resource.getrusage, [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN])
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    before = so_far()
    job()
    return so_far() - before


def written(name: str, lines: Iterator[str]) -> str:
    Path(name).write_text("".join(f"{line}\n" for line in lines))
    return name


@cache
def planted(nodes: int) -> str:
    command(f"generate communities --nodes {nodes} --edges {5 * nodes} -o {nodes}.txt")()
    return f"{nodes}.txt"


@cache
def vectors(nodes: int) -> str:
    command(f"embed {planted(nodes)} -o {nodes}.npy")()
    return f"{nodes}.npy"


def star(leaves: int) -> Job:
    edges = (f"{0 if leaf else 1} {leaf or 2}" for leaf in range(leaves + 1))
    return command(f"suggest {written(f'star{leaves}.txt', edges)} -o out.csv")


def nearest(has_copies: bool) -> Job:
    random = np.random.default_rng(0)
    centres = random.normal(size=(200, 128))
    points = centres[random.integers(200, size=63_000)] + 0.5 * random.normal(size=(63_000, 128))
    if has_copies:
        points[::2] = points[0]
    np.savez(f"{has_copies}.npz", vectors=points.astype(np.float32), ids=np.arange(63_000))
    return command(f"similar {has_copies}.npz --all -o out.csv")


def wide_table(columns: int, extension: str) -> Job:
    header = ",".join(["id", *(f"c{column}" for column in range(columns))])
    rows = (",".join([str(node)] * (columns + 1)) for node in range(20))
    nodes = written(f"wide{columns}.csv", iter([header, *rows]))
    ring = written("ring.txt", (f"{node} {(node + 1) % 20}" for node in range(20)))
    return command(f"convert {ring} --nodes {nodes} -o out.{extension}")


def with_features(dim: int) -> Job:
    from scipy import sparse

    sparse.save_npz("words.npz", sparse.random_array((2700, 1400), density=0.013, rng=0).tocsr())
    return command(f"embed {planted(2700)} --features words.npz --dim {dim} -o out.npy")


def ring(far: float) -> Job:
    nodes = 40_000
    edges = written("circle.txt", (f"{node} {(node + 1) % nodes}" for node in range(nodes)))
    positions = np.random.default_rng(0).uniform(-1000, 1000, size=(nodes, 2))
    positions[[0, nodes // 2], 0] = [far, -far]
    rows = (f"{node},{x},{y}" for node, (x, y) in enumerate(positions))
    start = written(f"start{far:g}.csv", iter(["id,x,y", *rows]))
    return command(f"layout {edges} --method fa2 --init {start} --iterations 30 -o out.csv")


def picture(extension: str) -> Job:
    command(f"layout {planted(20_000)} -o layout.csv")()
    return command(f"plot layout.csv --graph {planted(20_000)} -o out.{extension}")


def clustering(nodes: int) -> Job:
    return command(f"eval cluster {vectors(nodes)} {planted(nodes)}")


def library_clustering(nodes: int) -> Job:
    from sklearn.cluster import KMeans

    points = np.load(vectors(nodes))
    counts = [2, 4, 6, 8, 12, 16, 24, 32, 40, 50]
    return lambda: [KMeans(k, random_state=0).fit(points) for k in counts]


def most_similar(is_ours: bool) -> Job:
    import forcevec

    found = forcevec.embed(planted(10_000))
    if is_ours:
        return lambda: [found.most_similar(node) for node in found.ids[:1000]]
    points = found.vectors
    return lambda: [np.argsort(points @ point)[-11:] for point in points[:1000]]


def triples(as_frame: bool) -> Job:
    import forcevec
    import pandas

    ends = np.random.default_rng(0).integers(100_000, size=(500_000, 2))
    edges = [(f"n{source}", f"n{target}", 1.5) for source, target in ends]
    graph = pandas.DataFrame(edges, columns=["source", "target", "weight"]) if as_frame else edges
    return lambda: forcevec.embed(graph, preset="fast", dim=2, epochs=1)


def small_embeddings(whiten: bool) -> Job:
    import forcevec

    edges = [(node, (node + step) % 30) for node in range(30) for step in (1, 4)]
    return lambda: [forcevec.embed(edges, whiten=whiten) for _ in range(300)]


def on_planted(line: str, nodes: int) -> Callable[[], Job]:
    return lambda: command(line.replace("GRAPH", planted(nodes)))


def growth(line: str, nodes: int) -> Row:
    name = f"{line}: {10 * nodes} nodes, and a tenth"
    return Row(name, on_planted(line, 10 * nodes), on_planted(line, nodes), TENFOLD)


def pair(name: str, make: Callable[[T], Job], awkward: T, plain: T, limit: float) -> Row:
    return Row(name, lambda: make(awkward), lambda: make(plain), limit)


ROWS = [
    growth("embed GRAPH -o out.npy", 100_000),
    growth("communities GRAPH -o out.csv", 100_000),
    growth("layout GRAPH -o out.npy", 30_000),
    growth("layout GRAPH --method energy -o out.csv", 500),
    growth("eval link GRAPH", 2000),
    pair("eval cluster: 100000 nodes, and a tenth", clustering, 100_000, 10_000, TENFOLD),
    Row(
        "eval cluster, and scikit-learn",
        lambda: clustering(10_000),
        lambda: library_clustering(10_000),
        1,
    ),
    pair("suggest: a star of 20000, and a tenth", star, 20_000, 2000, 15),
    pair("similar --all: half copies, and none", nearest, True, False, 2),
    pair(
        "GraphML: 30000 columns, and a tenth", lambda n: wide_table(n, "graphml"), 30_000, 3000, 15
    ),
    pair("GEXF: 30000 columns, and a tenth", lambda n: wide_table(n, "gexf"), 30_000, 3000, 15),
    pair("--features: 256 dimensions, and half", with_features, 256, 128, 4),
    pair("--features: 512 dimensions, and half", with_features, 512, 256, 4),
    pair("fa2: two nodes far away, and near", ring, 1e9, 1e3, 2),
    pair("plot: SVG, and PNG", picture, "svg", "png", 2),
    Row(
        "layout: GIF, and CSV",
        on_planted("layout GRAPH -o out.gif", 20_000),
        on_planted("layout GRAPH -o out.csv", 20_000),
        4,
    ),
    pair("Python: most_similar, and numpy", most_similar, True, False, 1),
    pair("Python: triples, and a frame", triples, False, True, 2),
    pair("Python: 30 nodes whitened, and not", small_embeddings, True, False, 1.5),
]


def main() -> None:
    words = sys.argv[2:]
    all_hold = True
    for row in ROWS:
        if words and not any(word in row.name for word in words):
            continue
        jobs = [row.job(), row.yardstick()]
        rounds = [[processor_seconds(job) for job in jobs] for _ in range(ROUNDS)]
        seconds, yardstick = np.min(rounds, axis=0)
        ratio = seconds / yardstick
        all_hold &= ratio <= row.limit
        verdict = "holds" if ratio <= row.limit else "FAILS"
        figures = f"{seconds:6.2f} s {yardstick:6.2f} s {ratio:5.1f} of {row.limit:<3g}"
        print(f"{verdict} {figures} {row.name}", flush=True)
    sys.exit(not all_hold)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
