"""One call's options, notes and progress."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

from . import _native

Callback = Callable[[float, float | None], object]

_MOST_THREADS = 4096
_BAR_WIDTH = 30
_SECONDS_BETWEEN_BARS = 0.5

# The options that Rust keeps in a nested struct, by the name of that field.
_SECTIONS = {
    "compute": ("device", "simd", "gpu_memory", "no_fallback"),
    "fa2": (
        "scaling",
        "gravity",
        "strong_gravity",
        "linlog",
        "dissuade_hubs",
        "prevent_overlap",
        "edge_weight_influence",
        "normalize_weights",
        "invert_weights",
        "tolerance",
        "theta",
    ),
    "energy": ("attraction", "repulsion", "centering", "min_distance", "restarts"),
}
EMBED_SECTIONS = ("compute",)
LAYOUT_SECTIONS = ("compute", "fa2", "energy")


def take(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Removes the options that have these names, and returns them."""
    return {name: options.pop(name) for name in names if name in options}


def to_json(options: dict[str, Any], sections: Iterable[str] = ()) -> str:
    """Nests the flat options as the Rust structs have them. None leaves one at its default."""
    nested = {name: value for name, value in options.items() if value is not None}
    for section in sections:
        nested[section] = take(nested, _SECTIONS[section])
    return json.dumps(nested, default=_plain)


def _plain(value: Any) -> Any:
    """A numpy value or a path, as something that JSON can hold."""
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


class Call:
    """Takes `threads`, `progress` and `callback` out of the options, and gathers the notes."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        options = {} if options is None else options
        threads = options.pop("threads", None)
        if threads is not None and not 1 <= threads <= _MOST_THREADS:
            raise ValueError(f"threads must be from 1 to {_MOST_THREADS}")
        self._callback: Callback | None = options.pop("callback", None)
        is_interactive = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._bar = _ProgressBar() if options.pop("progress", is_interactive) else None
        self.notes: list[str] = []
        # Zero threads stand for one on each core.
        self.job = _native.Job(threads or 0, self.notes.append, self._advance)

    def _advance(self, done: float, loss: float | None) -> None:
        if done > 0:
            if self._callback:
                self._callback(done, loss)
            if self._bar:
                self._bar.update(done, loss)


class _ProgressBar:
    """A line on standard error, which a quick call never shows."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._last_drawn = self._began

    def update(self, done: float, loss: float | None) -> None:
        now = time.monotonic()
        is_due = now - self._last_drawn > _SECONDS_BETWEEN_BARS
        is_showing = self._last_drawn > self._began
        if is_due or (done == 1 and is_showing):
            self._last_drawn = now
            seconds_left = (now - self._began) * (1 - done) / done
            self._draw(done, loss, seconds_left)

    @staticmethod
    def _draw(done: float, loss: float | None, seconds_left: float) -> None:
        bar = ("█" * int(_BAR_WIDTH * done)).ljust(_BAR_WIDTH, "░")
        loss_text = "" if loss is None else f", loss {loss:.4f}"
        line = f"\r{bar} {done:4.0%}{loss_text}, {seconds_left:.0f} s left  "
        print(line, end="\n" if done == 1 else "", file=sys.stderr, flush=True)
