"""Runs forcevec and the installed peers in turn, and prints time, peak memory and quality.

    python benches/peers.py GRAPH [--labels FILE] [--release PROGRAM] [--force2vec PROGRAM]
                                  [--pecanpy PROGRAM] [--prone SCRIPT] [--chart FILE]

FastRP always runs, and pycleora if this Python can import it. Times are medians, without reading
and writing; only their ratios mean anything on a shared machine.
"""

import argparse
import importlib.util
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from harness import (
    REPORT,
    ask,
    grid_of_panels,
    micro_f1,
    program_path,
    put_time_across,
    reported_seconds,
)

CLEORA = """
import time, numpy, pycleora
lines = open("edges.txt").read().splitlines()
start = time.perf_counter()
graph = pycleora.SparseMatrix.from_iterator(iter(lines), "complex::reflexive::node")
vectors = pycleora.embed(graph, feature_dim=128)
print("seconds", time.perf_counter() - start)
numpy.savez("out/cleora.npz", vectors=vectors, ids=numpy.array(graph.entity_ids))
"""

FASTRP = Path(__file__).resolve().with_name("fastrp.py")

THREAD_VARIABLES = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "NUMBA_NUM_THREADS",
]


@dataclass
class Cost:
    training_seconds: float
    whole_seconds: float
    peak_megabytes: float


@dataclass
class Contender:
    name: str
    command: list[str]
    # Finds the training time, given what the program printed.
    training_seconds: Callable[[str], float]
    rounds: list[Cost] = field(default_factory=list)
    micro_f1: float = float("nan")

    def run(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
        start = time.perf_counter()
        with subprocess.Popen(
            self.command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=environment,
        ) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{self.name} failed:\n{output}")
        cost = Cost(
            training_seconds=self.training_seconds(output),
            whole_seconds=time.perf_counter() - start,
            peak_megabytes=usage.ru_maxrss / 1000,
        )
        self.rounds.append(cost)

    def median_cost(self) -> Cost:
        return Cost(
            training_seconds=statistics.median(cost.training_seconds for cost in self.rounds),
            whole_seconds=statistics.median(cost.whole_seconds for cost in self.rounds),
            peak_megabytes=statistics.median(cost.peak_megabytes for cost in self.rounds),
        )


def forcevec_contender(name: str, command: list[str]) -> Contender:
    return Contender(name, command, lambda _output: reported_seconds())


def printed_seconds(pattern: str) -> Callable[[str], float]:
    """A function that finds the pattern's last match in a program's output."""
    return lambda output: float(re.findall(pattern, output)[-1])


def pecanpy_seconds(output: str) -> float:
    """The sum of all stages but loading."""
    stages = re.findall(r"Took (\d+):(\d+):([\d.]+) to (?!load)", output)
    return sum(
        3600 * int(hours) + 60 * int(minutes) + float(seconds) for hours, minutes, seconds in stages
    )


def command(program: str, flags: str) -> list[str]:
    return [program, *shlex.split(flags)]


def contenders(options: argparse.Namespace, widest_simd: str) -> list[Contender]:
    """forcevec first, and then each peer that is there."""
    flags = f"embed graph.mtx -o out/ours.emb --report {REPORT} --device cpu"
    ours = command(options.forcevec, flags)
    found = [forcevec_contender("forcevec", ours)]
    if options.release:
        version = subprocess.check_output([options.release, "--version"], text=True)
        found.append(forcevec_contender(version.strip(), command(options.release, flags)))
    seconds = printed_seconds(r"seconds ([\d.]+)")
    fastrp = [sys.executable, str(FASTRP), "edges.txt", "out/fastrp.npz"]
    found.append(Contender("FastRP", fastrp, seconds))
    if options.prone:
        flags = "-graph from_zero.txt -emb1 /dev/null -emb2 out/prone.emb -dimension 128"
        prone = [sys.executable, *command(options.prone, flags)]
        found.append(Contender("ProNE", prone, printed_seconds(r"total time ([\d.]+)")))
    if options.force2vec:
        instruction_sets = ["avx512", "avx2"] if widest_simd == "avx512" else [widest_simd]
        for simd in instruction_sets:
            paper = f"--preset paper --epochs {options.epochs} --simd {simd}".split()
            found.append(forcevec_contender(f"forcevec paper, {simd}", ours + paper))
        flags = f"-input graph.mtx -output out/ -option {options.option} -iter {options.epochs}"
        theirs = command(options.force2vec, f"{flags} -threads {options.threads}")
        seconds = printed_seconds(r"Wall time required:([\d.]+)")
        found.append(Contender("Force2Vec", theirs, seconds))
    if options.pecanpy:
        flags = "--input edges.txt --delimiter ' ' --output out/walks.emb"
        flags += f" --mode FirstOrderUnweighted --workers {options.threads}"
        walks = command(options.pecanpy, flags)
        found.append(Contender("DeepWalk (PecanPy)", walks, pecanpy_seconds))
    if importlib.util.find_spec("pycleora") and not options.no_cleora:
        seconds = printed_seconds(r"seconds ([\d.]+)")
        found.append(Contender("Cleora", [sys.executable, "-c", CLEORA], seconds))
    return found


def convert(options: argparse.Namespace, *arguments: str) -> None:
    subprocess.run([options.forcevec, "convert", *arguments, "--quiet"], check=True)


def write_inputs(options: argparse.Namespace) -> None:
    """Writes the graph and the labels with ids from 1, which every peer reads."""
    convert(options, options.graph, "-o", "given.txt", "--unweighted")
    with Path("given.txt").open() as given:
        ids = {end for line in given for end in line.split()}
    # Shorter first, so that ids that are numbers keep their order.
    ordered = sorted(ids, key=lambda name: (len(name), name))
    number_of = {name: number for number, name in enumerate(ordered, start=1)}

    with Path("given.txt").open() as given, Path("edges.txt").open("w") as edges:
        for line in given:
            source, target = line.split()
            edges.write(f"{number_of[source]} {number_of[target]}\n")
    convert(options, "edges.txt", "-o", "graph.mtx")
    # ProNE wants ids from 0, so it gets one more node, a leaf.
    Path("from_zero.txt").write_text("0 1\n" + Path("edges.txt").read_text())

    if options.labels:
        with Path("labels.txt").open("w") as labels:
            for line in options.labels.read_text().splitlines():
                node, *classes = line.split()
                # A labelled node without edges gets an id that no vector has.
                new_id = number_of.get(node, f"none{node}")
                labels.write(f"{new_id} {' '.join(classes)}\n")


def run_round(contender: Contender, options: argparse.Namespace) -> None:
    """Times a contender once, and scores the vectors of its first round."""
    os.mkdir("out")
    contender.run(options.threads)
    if options.labels and len(contender.rounds) == 1:
        vectors = str(next(Path("out").iterdir()))
        contender.micro_f1 = micro_f1(options.forcevec, vectors, "labels.txt")
    shutil.rmtree("out")


def print_table(everyone: list[Contender]) -> None:
    our_seconds = everyone[0].median_cost().training_seconds
    print(f"{'':24}{'train s':>9}{'ratio':>8}{'whole s':>9}{'peak MB':>9}{'micro-F1':>10}")
    for contender in everyone:
        cost = contender.median_cost()
        ratio = cost.training_seconds / our_seconds
        print(
            f"{contender.name:24}{cost.training_seconds:9.3f}{ratio:8.1f}"
            f"{cost.whole_seconds:9.2f}{cost.peak_megabytes:9.0f}{contender.micro_f1:10.3f}"
        )


def print_limit(bench: Any) -> None:
    """Tells how near forcevec comes to what the machine can do, by the JSON of `forcevec bench`."""
    limit = bench["limit"]
    gathers = limit["gathers_per_second"] / 1e6
    fmas = limit["fma_per_second"] / 1e9
    share = limit["seconds_per_epoch"] / bench["devices"][0]["seconds_per_epoch"]
    print(f"limit: {gathers:.0f} M row gathers/s, {fmas:.0f} G FMA/s; forcevec reaches {share:.0%}")


def draw(everyone: list[Contender], path: str) -> None:
    figure, [[panel]] = grid_of_panels(1, 1, width=8, height=4)
    by_time = sorted(everyone, key=lambda contender: contender.median_cost().training_seconds)
    for place, contender in enumerate(by_time):
        point = (contender.median_cost().training_seconds, contender.micro_f1)
        color = "tab:blue" if contender.name.startswith("forcevec") else "0.35"
        panel.plot(*point, "o", color=color)
        # Neighbours have their names on opposite sides.
        is_above = place % 2 == 1
        panel.annotate(
            textwrap.fill(contender.name, width=14),
            point,
            xytext=(0, 6 if is_above else -6),
            textcoords="offset points",
            ha="center",
            va="bottom" if is_above else "top",
            color=color,
        )
    put_time_across(panel)
    panel.set_ylabel("micro-F1 with 10% of the labels")
    panel.margins(0.12, 0.18)
    figure.savefig(path)


def parse_options() -> argparse.Namespace:
    """Paths become absolute, since the programs run in a scratch folder."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("graph", type=os.path.abspath)
    parser.add_argument(
        "--labels", type=lambda path: Path(path).resolve(), help="lines of `id label [label…]`"
    )
    parser.add_argument("--forcevec", type=program_path, default="forcevec")
    parser.add_argument("--release", type=program_path, help="an earlier build of forcevec")
    parser.add_argument("--prone", type=os.path.abspath, help="the authors' proNE.py")
    parser.add_argument("--force2vec", type=program_path, help="the authors' program")
    parser.add_argument(
        "--option", type=int, default=11, help="its kernel: 11 needs AVX-512, and 5 does not"
    )
    parser.add_argument("--pecanpy", type=program_path, default=shutil.which("pecanpy"))
    parser.add_argument("--no-cleora", action="store_true")
    parser.add_argument(
        "--epochs", type=int, default=1200, help="of the authors' program and of --preset paper"
    )
    parser.add_argument("--chart", type=os.path.abspath, help="a picture to write; needs --labels")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs(options)
        widest_simd = ask(options.forcevec, "devices")["cpu"]["simd"][0]
        everyone = contenders(options, widest_simd)
        # In turns, so that a busy spell of the machine slows all alike.
        for _ in range(options.rounds):
            for contender in everyone:
                run_round(contender, options)
        flags = ["--device=cpu", f"--simd={widest_simd}", f"--threads={options.threads}"]
        bench = ask(options.forcevec, "bench", "graph.mtx", *flags)
    print_table(everyone)
    print_limit(bench)
    if options.chart:
        draw(everyone, options.chart)


if __name__ == "__main__":
    main()
