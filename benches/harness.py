"""What the benchmarks share: running the command, and the look of their charts."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

from matplotlib import pyplot

REPORT = Path("report.json")


def program_path(name: str) -> str:
    """An absolute path, since the programs run in a scratch folder."""
    return os.path.abspath(shutil.which(name) or name)


def reported_seconds() -> float:
    """The time between reading and writing, in the last run that wrote `REPORT`."""
    seconds = json.loads(REPORT.read_text())["seconds"]
    return float(seconds["prepare"] + seconds["train"])


def timed(forcevec: str, *arguments: str) -> float:
    """Runs a job on the CPU, and returns its time between reading and writing."""
    flags = ["--device=cpu", "--quiet", f"--report={REPORT}"]
    subprocess.run([forcevec, *arguments, *flags], check=True)
    return reported_seconds()


def ask(forcevec: str, *arguments: str) -> Any:
    """Runs a subcommand, and returns its JSON."""
    return json.loads(subprocess.check_output([forcevec, *arguments, "--json", "--quiet"]))


def micro_f1(forcevec: str, vectors: str, labels: str) -> float:
    """With 10% of the labels."""
    return float(ask(forcevec, "eval", "classify", vectors, labels, "--train=0.1")["micro_f1"])


def panels(count: int, y_label: str, width: float = 11) -> tuple[Any, list[Any]]:
    """A figure, and a row of panels in it that show some quality against time."""
    figure, grid = pyplot.subplots(
        1, count, figsize=(width, 3.6), dpi=100, layout="constrained", squeeze=False
    )
    row = list(grid[0])
    row[0].set_ylabel(y_label)
    for panel in row:
        panel.set_xscale("log")
        panel.set_xlabel("seconds")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.tick_params(which="minor", labelbottom=False)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92")
    return figure, row


def label_point(panel: Any, text: str, seconds: float, quality: float) -> None:
    panel.annotate(text, (seconds, quality), xytext=(5, 4), textcoords="offset points")
