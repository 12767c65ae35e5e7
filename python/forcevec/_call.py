"""One call's options, notes and progress."""

import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from . import _native

Callback = Callable[[float, float | None], object]

_SECTIONS = {
    "compute": "device simd gpu_memory no_fallback",
    "fa2": "scaling gravity strong_gravity linlog dissuade_hubs prevent_overlap edge_weight_influence "
    "normalize_weights invert_weights tolerance theta",
    "energy": "attraction repulsion centering min_distance restarts",
}


def to_json(options: dict[str, Any], *sections: str) -> str:
    """Nests the flat options as the Rust structs have them. None leaves an option at its default."""
    nested = {name: value for name, value in options.items() if value is not None}
    for section in sections:
        nested[section] = {name: nested.pop(name) for name in _SECTIONS[section].split() if name in nested}
    return json.dumps(
        nested, default=lambda value: value.tolist() if hasattr(value, "tolist") else os.fspath(value)
    )


class Call:
    """Takes `threads`, `progress` and `callback` out of the options, and gathers the notes."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        options = {} if options is None else options
        threads = options.pop("threads", None)
        if threads is not None and not 1 <= threads <= 4096:
            raise ValueError("threads must be from 1 to 4096")
        self._callback: Callback | None = options.pop("callback", None)
        self._shows_bar = options.pop("progress", sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._began = self._drawn = time.monotonic()
        self.notes: list[str] = []
        self.job = _native.Job(threads or 0, self.notes.append, self._advance)

    def _advance(self, done: float, loss: float | None) -> None:
        if self._callback and done > 0:
            self._callback(done, loss)
        now, was_drawn = time.monotonic(), self._drawn > self._began
        if self._shows_bar and done > 0 and (now - self._drawn > 0.5 or done == 1 and was_drawn):
            self._drawn = now
            left = (now - self._began) * (1 - done) / done
            status = f"{done:4.0%}{'' if loss is None else f', loss {loss:.4f}'}, {left:.0f} s left"
            print(
                f"\r{'█' * int(30 * done):░<30} {status}  ",
                end="\n" * (done == 1),
                file=sys.stderr,
                flush=True,
            )
