"""Force2Vec's quality and time, as one setting at a time leaves its default.

python benches/sweeps.py GRAPH LABELS --chart sweeps.png
"""

import argparse
import os
import statistics
import tempfile
from dataclasses import dataclass, field

from harness import grid_of_panels, micro_f1, program_path, timed

SWEEPS = {
    "dim": ["2", "8", "32", "128", "512"],
    "negatives": ["1", "2", "8", "32", "128"],
    "batch": ["16", "128", "1024", "16384"],
    "model": ["t", "sigmoid", "fr", "fa", "linlog"],
}


@dataclass
class Trial:
    option: str
    value: str
    # One for each seed.
    times: list[float] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)

    @property
    def score(self) -> float:
        return statistics.mean(self.scores)

    def run(self, options: argparse.Namespace, seed: int) -> None:
        flags = [f"--preset={options.preset}", f"--{self.option}={self.value}", f"--seed={seed}"]
        self.times.append(timed(options.forcevec, "embed", options.graph, "-o", "z.npz", *flags))
        self.scores.append(micro_f1(options.forcevec, "z.npz", options.labels))


def draw(trials: list[Trial], path: str) -> None:
    figure, (qualities, times) = grid_of_panels(2, len(SWEEPS), width=11, height=4.6)
    for quality, time, (option, values) in zip(qualities, times, SWEEPS.items(), strict=True):
        own = [trial for trial in trials if trial.option == option]
        # The models have no order, so no line joins them.
        quality.plot(values, [trial.score for trial in own], "o" if option == "model" else "o-")
        quality.set_title(f"--{option}")
        quality.sharey(qualities[0])
        time.bar(values, [trial.seconds for trial in own], width=0.5, color="tab:gray")
        time.sharey(times[0])
        for panel in (quality, time):
            panel.set_xlim(-0.5, len(values) - 0.5)
    for row in (qualities, times):
        row[0].autoscale(axis="y")
    qualities[0].set_ylabel("micro-F1")
    times[0].set_ylabel("seconds")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=os.path.abspath)
    parser.add_argument("labels", type=os.path.abspath, help="lines of `id label [label…]`")
    parser.add_argument("--chart", type=os.path.abspath, help="a picture to write")
    parser.add_argument("--forcevec", type=program_path, default="forcevec")
    parser.add_argument("--preset", default="auto")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    trials = [Trial(option, value) for option, values in SWEEPS.items() for value in values]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        # In turns, so that a busy spell of the machine slows all alike.
        for seed in range(options.seeds):
            for trial in trials:
                trial.run(options, seed)
    print(f"{'':20}{'seconds':>9}{'micro-F1':>10}")
    for trial in trials:
        print(f"--{trial.option:10}{trial.value:8}{trial.seconds:9.3f}{trial.score:10.3f}")
    if options.chart:
        draw(trials, options.chart)


if __name__ == "__main__":
    main()
