"""One call's threads, notes, warnings and progress."""

import inspect
import os
import sys
import time
import warnings
from typing import Any

from . import _native
from ._keywords import Callback

_MOST_THREADS = 4096
_BAR_WIDTH = 30
_SECONDS_BETWEEN_BARS = 0.5
_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class ForcevecWarning(UserWarning):
    """The result may not be what was meant."""


class Call:
    """Takes `threads`, `progress` and `callback` out of the options, and gathers the notes."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        options = {} if options is None else options
        threads = options.pop("threads", None)
        if threads is not None and not 1 <= threads <= _MOST_THREADS:
            raise ValueError(f"threads= must be from 1 to {_MOST_THREADS}, not {threads}")
        self._callback: Callback | None = options.pop("callback", None)
        shows_bar = options.pop("progress", None)
        if shows_bar is None:
            shows_bar = (sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._bar = _ProgressBar() if shows_bar and sys.stderr else None
        self.notes: list[str] = []
        self._threads = threads or _threads_of_worker()

    @property
    def job(self) -> _native.Runner:
        """Made anew each time: the garbage collector cannot see a job's references to this call."""
        # Zero threads stand for one on each core.
        return _native.Runner(self._threads or 0, self.notes.append, self.warn, self._advance)

    def warn(self, line: str) -> None:
        self.notes.append(f"warning: {line}")
        warnings.warn(line, ForcevecWarning, stacklevel=_depth_in_package())

    def _advance(self, done: float, loss: float | None) -> None:
        if done > 0:
            if self._callback:
                self._callback(done, loss)
            if self._bar:
                self._bar.update(done, loss)


def _threads_of_worker() -> int | None:
    """The limit that joblib and Dask set for each of their workers, which share the cores."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(int(limit), os.cpu_count() or 1) if limit.isdecimal() else None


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


def _depth_in_package() -> int:
    """How many of the latest frames are this package's, so that a warning names the user's line."""
    depth = 0
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        depth += 1
        frame = frame.f_back
    return depth
