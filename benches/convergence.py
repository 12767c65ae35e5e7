"""ForceAtlas2's quality against time, with and without LinLog, as its paper measures it.

python benches/convergence.py GRAPH... --chart convergence.png

Quality is the inverse of Noack's normalised edge length. A graph is named by its folder.
"""

import argparse
import os
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness import ask, grid_of_panels, program_path, put_time_across, timed

# The paper's settings. Without gravity, a graph must be connected.
SETTINGS = ["--method=fa2", "--scaling=2", "--gravity=0"]
MODES = {"ForceAtlas2": [], "LinLog": ["--linlog"]}
ITERATIONS = [2**power for power in range(12)]


@dataclass
class Point:
    seconds: float
    quality: float


Curve = list[Point]


def measure(options: argparse.Namespace, graph: Path, flags: list[str]) -> Point:
    """The median time and the mean quality over the seeds."""
    times = []
    qualities = []
    for seed in range(options.seeds):
        job = ["layout", str(graph), "-o", "xy.csv", f"--seed={seed}", *SETTINGS, *flags]
        times.append(timed(options.forcevec, *job))
        scores = ask(options.forcevec, "eval", "layout", "xy.csv", str(graph))
        qualities.append(1 / scores["edge_length"])
    return Point(statistics.median(times), statistics.mean(qualities))


def curves_of(options: argparse.Namespace, graph: Path) -> dict[str, Curve]:
    curves: dict[str, Curve] = {mode: [] for mode in MODES}
    for iterations in ITERATIONS:
        for mode, flags in MODES.items():
            curves[mode].append(measure(options, graph, [*flags, f"--iterations={iterations}"]))
    return curves


def summary(curve: Curve) -> str:
    """The best quality, and the seconds of the first runs that reach 50% and 90% of it."""
    best = max(point.quality for point in curve)
    text = f"{best:9.1f}"
    for share in [0.5, 0.9]:
        first = next(point for point in curve if point.quality >= share * best)
        text += f"{first.seconds:9.3f}"
    return text


def draw(results: dict[str, dict[str, Curve]], path: str) -> None:
    figure, [row] = grid_of_panels(1, len(results), width=11, height=3.4)
    for panel, (name, curves) in zip(row, results.items(), strict=True):
        for mode, curve in curves.items():
            seconds = [point.seconds for point in curve]
            panel.plot(seconds, [point.quality for point in curve], "o-", label=mode)
        panel.set_title(name)
        put_time_across(panel)
    row[0].set_ylabel("1 / normalised edge length")
    row[0].legend(frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+", type=lambda path: Path(path).resolve())
    parser.add_argument("--chart", type=os.path.abspath, help="a picture to write")
    parser.add_argument("--forcevec", type=program_path, default="forcevec")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        results = {graph.parent.name: curves_of(options, graph) for graph in options.graphs}
    print(f"{'':32}{'quality':>9}{'to 50%':>9}{'to 90%':>9}")
    for name, curves in results.items():
        for mode, curve in curves.items():
            print(f"{name:20}{mode:12}{summary(curve)}")
    if options.chart:
        draw(results, options.chart)


if __name__ == "__main__":
    main()
