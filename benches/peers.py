"""Runs forcevec and the installed peers in turn, and prints time, peak memory and quality side by side.

    python benches/peers.py GRAPH [--labels FILE] [--force2vec PROGRAM] [--pecanpy PROGRAM] [--rounds 3]

pycleora runs if this Python can import it. Times are medians, without reading and writing; only their
ratios mean anything on a shared machine.
"""

import argparse
import importlib.util
import json
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

CLEORA = """
import time, numpy, pycleora
lines = open("edges.txt").read().splitlines()
start = time.perf_counter()
graph = pycleora.SparseMatrix.from_iterator(iter(lines), "complex::reflexive::node")
vectors = pycleora.embed(graph, feature_dim=128)
print("seconds", time.perf_counter() - start)
numpy.savez("out/cleora.npz", vectors=vectors, ids=numpy.array(graph.entity_ids))
"""


@dataclass
class Contender:
    name: str
    command: list[str]
    training_seconds: Callable[[str], float]
    # Each round's training seconds, whole seconds and peak megabytes.
    rounds: list[tuple[float, float, float]] = field(default_factory=list)
    micro_f1: float = float("nan")

    def run(self, threads: int) -> None:
        limits = dict.fromkeys(["OMP_NUM_THREADS", "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS"], str(threads))
        start = time.perf_counter()
        with subprocess.Popen(
            self.command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=os.environ | limits
        ) as process:
            output = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{self.name} failed:\n{output}")
        self.rounds.append(
            (self.training_seconds(output), time.perf_counter() - start, usage.ru_maxrss / 1000)
        )

    def medians(self) -> list[float]:
        return [statistics.median(figures) for figures in zip(*self.rounds, strict=True)]


def reported(_: str) -> float:
    seconds = json.loads(Path("report.json").read_text())["seconds"]
    return float(seconds["prepare"] + seconds["train"])


def printed(pattern: str) -> Callable[[str], float]:
    return lambda output: float(re.findall(pattern, output)[-1])


def pecanpy_seconds(output: str) -> float:
    stages = re.findall(r"Took (\d+):(\d+):([\d.]+) to (?!load)", output)
    return sum(3600 * int(hours) + 60 * int(minutes) + float(seconds) for hours, minutes, seconds in stages)


def contenders(options: argparse.Namespace, widest: str) -> list[Contender]:
    def command(program: str, flags: str) -> list[str]:
        return [program, *shlex.split(flags)]

    ours = command(options.forcevec, "embed graph.mtx -o out/ours.emb --report report.json --device cpu")
    found = [Contender("forcevec", ours, reported)]
    if options.force2vec:
        for simd in [widest, "avx2"] if widest == "avx512" else [widest]:
            paper = f"--preset paper --epochs {options.epochs} --simd {simd}".split()
            found.append(Contender(f"forcevec paper, {simd}", ours + paper, reported))
        flags = f"-input graph.mtx -output out/ -option {options.option} -iter {options.epochs}"
        flags += f" -threads {options.threads}"
        seconds = printed(r"Wall time required:([\d.]+)")
        found.append(Contender("Force2Vec", command(options.force2vec, flags), seconds))
    if options.pecanpy:
        flags = "--input edges.txt --delimiter ' ' --output out/walks.emb --mode FirstOrderUnweighted"
        walks = command(options.pecanpy, f"{flags} --workers {options.threads}")
        found.append(Contender("DeepWalk (PecanPy)", walks, pecanpy_seconds))
    if importlib.util.find_spec("pycleora") and not options.no_cleora:
        found.append(Contender("Cleora", [sys.executable, "-c", CLEORA], printed(r"seconds ([\d.]+)")))
    return found


def renumber(options: argparse.Namespace) -> None:
    """Writes the graph and the labels with ids from 1, which every peer reads."""
    subprocess.run(
        [options.forcevec, "convert", options.graph, "-o", "given.txt", "--unweighted", "--quiet"], check=True
    )
    with Path("given.txt").open() as given:
        ids = sorted({end for line in given for end in line.split()}, key=lambda name: (len(name), name))
    number = {name: at + 1 for at, name in enumerate(ids)}
    with Path("given.txt").open() as given, Path("edges.txt").open("w") as edges:
        edges.writelines("{} {}\n".format(*map(number.get, line.split())) for line in given)
    subprocess.run([options.forcevec, "convert", "edges.txt", "-o", "graph.mtx", "--quiet"], check=True)
    rows = [line.split() for line in options.labels.read_text().splitlines()] if options.labels else []
    Path("labels.txt").write_text(
        "".join(f"{number.get(node, f'none{node}')} {' '.join(rest)}\n" for node, *rest in rows)
    )


def main() -> None:
    def program(name: str) -> str:
        return os.path.abspath(shutil.which(name) or name)

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graph", type=os.path.abspath)
    parser.add_argument(
        "--labels", type=lambda path: Path(path).resolve(), help="lines of `id label [label…]`"
    )
    parser.add_argument("--forcevec", type=program, default="forcevec")
    parser.add_argument("--force2vec", type=program, help="the authors' program")
    parser.add_argument("--option", type=int, default=11, help="its kernel: 11 needs AVX-512, and 5 does not")
    parser.add_argument("--pecanpy", type=program, default=shutil.which("pecanpy"))
    parser.add_argument("--no-cleora", action="store_true")
    parser.add_argument(
        "--epochs", type=int, default=1200, help="of the authors' program and of --preset paper"
    )
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    def ask(*arguments: object) -> Any:
        flags = [*map(str, arguments), "--json", "--quiet", f"--threads={options.threads}"]
        return json.loads(subprocess.check_output([options.forcevec, *flags]))

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        renumber(options)
        widest = ask("devices")["cpu"]["simd"][0]
        everyone = contenders(options, widest)
        for contender in everyone * options.rounds:
            os.mkdir("out")
            contender.run(options.threads)
            if options.labels and len(contender.rounds) == 1:
                contender.micro_f1 = ask(
                    "eval", "classify", next(Path("out").iterdir()), "labels.txt", "--train", 0.1
                )["micro_f1"]
            shutil.rmtree("out")
        machine = ask("bench", "graph.mtx", "--device", "cpu", "--simd", widest)

    print(f"{'':24}{'train s':>9}{'ratio':>8}{'whole s':>9}{'peak MB':>9}{'micro-F1':>10}")
    for contender in everyone:
        train, whole, peak = contender.medians()
        ratio, score = train / everyone[0].medians()[0], contender.micro_f1
        print(f"{contender.name:24}{train:9.3f}{ratio:8.1f}{whole:9.2f}{peak:9.0f}{score:10.3f}")
    limit = machine["limit"]
    share = limit["seconds_per_epoch"] / machine["devices"][0]["seconds_per_epoch"]
    gathers, fmas = limit["gathers_per_second"] / 1e6, limit["fma_per_second"] / 1e9
    print(f"limit: {gathers:.0f} M row gathers/s, {fmas:.0f} G FMA/s; forcevec reaches {share:.0%}")


if __name__ == "__main__":
    main()
