"""Says on stderr what the program is busy with and how far it is, once it has been silent for a moment.

Any code may name its work with ``doing``, and forecast it with ``expecting``. Nothing appears unless a caller has
turned ``showing`` on. A terminal then gets a progress bar, drawn by rich, and a log or a notebook gets a line now and
then.
"""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qdtheory._support.text import duration

COMPILING = "Compiling. The built-in problems need that only once."
_TICK, _SILENCE = 0.25, 1.25
_SHORTEST_PAUSE, _LONGEST_PAUSE = 10.0, 60.0
"""The seconds between two lines of a log."""
_activities: list[str] = []
_forecasts: list[Callable[[], float]] = []
_displays: list["_Display"] = []


@contextmanager
def doing(activity: str) -> Iterator[None]:
    """Name the work in this block. The innermost name is shown."""
    _activities.append(activity)
    try:
        yield
    finally:
        _activities.remove(activity)
        if not _activities:
            clear()


@contextmanager
def expecting(seconds_left: Callable[[], float]) -> Iterator[None]:
    """Add a forecast to the time left. Each part of a command gives its own, or NaN while it cannot tell."""
    _forecasts.append(seconds_left)
    try:
        yield
    finally:
        _forecasts.remove(seconds_left)


class Steps:
    """A forecast for steps whose seconds are guessed. It scales the guesses by how those so far came out."""

    def __init__(self, guessed_seconds: float) -> None:
        self._left, self._guessed, self._taken = guessed_seconds, 1.0, 1.0
        self.resume()

    def __call__(self) -> float:
        return max(self._left, 0.0) * self._taken / self._guessed

    def resume(self) -> None:
        """Start the clock for the next step. The time since the last one went to other work."""
        self._since = time.monotonic()

    def done(self, guess: float) -> None:
        """Count a step as done for which these seconds were guessed."""
        self._left, self._guessed = self._left - guess, self._guessed + guess
        self._taken += time.monotonic() - self._since
        self.resume()


@contextmanager
def showing(is_wanted: bool = True) -> Iterator[None]:
    """Show the status during this block, unless a block around it does so already."""
    if _displays or not is_wanted:
        yield
        return
    display = _Display()
    _displays.append(display)
    threading.Thread(target=display.follow, daemon=True).start()
    try:
        yield
    finally:
        display.closed.set()
        clear()
        _displays.clear()


def clear() -> None:
    """Take the progress bar away, to make room for other output. It comes back while there is work."""
    for display in _displays:
        with display.lock:
            if display.bar:
                display.bar.stop()
                display.bar = None


def say(line: str) -> None:
    """Print a line to stderr that the progress bar does not overwrite."""
    clear()
    print(line, file=sys.stderr, flush=True)


def mention(line: str) -> None:
    """Have a line said once, and only if the command takes a while."""
    for display in _displays:
        display.is_said.setdefault(line, False)


class _Display:
    """What ``showing`` puts on stderr."""

    def __init__(self) -> None:
        self.closed, self.lock = threading.Event(), threading.Lock()
        self.is_said: dict[str, bool] = {}
        self.bar: Any = None

    def follow(self) -> None:
        """Report on the work until the display is closed. A thread of its own does this."""
        is_terminal = sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        started, share, counted, due, was_busy = time.monotonic(), 0.0, 0.0, 0.0, False
        self.closed.wait(_SILENCE - 2 * _TICK)
        while not self.closed.wait(_TICK):
            spent, current = time.monotonic() - started, _activities[-1:]
            text = f"[{spent:.0f} s]"
            if (left := sum(forecast() for forecast in list(_forecasts))) > 0:
                # The new seconds earn their part of what remains. A longer forecast thus only slows the share.
                share, counted = share + (1 - share) * (spent - counted) / (spent - counted + left), spent
                text += f" {min(share, 0.99):.0%}, about {duration(math.log(max(1, round(left))))} left:"
            with suppress(OSError, ValueError):  # a closed stderr does not stop the work
                for line, is_said in list(self.is_said.items()):
                    if not is_said:
                        self.is_said[line] = True
                        say(line)
                if current and was_busy and is_terminal:
                    self._draw(f"{text} {current[0]}", share)
                elif current and was_busy and spent >= due:
                    say(f"{text} {current[0]}")
                    due = spent + min(max(_SHORTEST_PAUSE, spent / 4), _LONGEST_PAUSE)
            was_busy = bool(current)

    def _draw(self, text: str, share: float) -> None:
        from rich.console import Console  # only a long command on a terminal waits for these
        from rich.progress import BarColumn, Progress, TextColumn

        with self.lock:
            if _activities and not self.closed.is_set():
                if not self.bar:
                    self.bar = Progress(
                        BarColumn(12),
                        TextColumn("{task.description}", markup=False),
                        console=Console(stderr=True),
                        auto_refresh=False,
                        transient=True,
                        redirect_stdout=False,
                        redirect_stderr=False,
                    )
                    self.bar.add_task("", total=1)
                    self.bar.start()
                self.bar.update(0, description=text, completed=share, refresh=True)
