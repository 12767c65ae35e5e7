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


def grid_of_panels(rows: int, columns: int, width: float, height: float) -> tuple[Any, Any]:
    """A figure and its panels, row by row. Sizes are in hundreds of pixels."""
    figure, grid = pyplot.subplots(
        rows, columns, figsize=(width, height), dpi=100, layout="constrained", squeeze=False
    )
    for panel in grid.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    return figure, grid


def put_time_across(panel: Any) -> None:
    panel.set_xscale("log")
    panel.set_xlabel("seconds")
    panel.xaxis.set_major_formatter("{x:g}")
