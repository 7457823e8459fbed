"""Says on stderr what the program is busy with and how far it is, once it has been silent for a moment."""

import math
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from qdtheory._support.log_numbers import duration

COMPILING = "Compiling. The built-in problems need that only once."
_TICK, _SILENCE, _LONGEST_SILENCE = 0.25, 1.25, 60.0
_activities: list[str] = []
_forecasts: list[Callable[[], float]] = []
_screens: list["_Screen"] = []


@contextmanager
def doing(activity: str) -> Iterator[None]:
    """Name the work in this block. The innermost name is shown, if ``showing`` is on."""
    _activities.append(activity)
    try:
        yield
    finally:
        _activities.remove(activity)
        if not _activities:
            clear()


@contextmanager
def expecting(seconds_left: Callable[[], float]) -> Iterator[None]:
    """Each part of a command adds the time that it still needs, or NaN while it cannot tell."""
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
        """The time since the last step went to other work."""
        self._since = time.monotonic()

    def done(self, guess: float) -> None:
        self._left, self._guessed = self._left - guess, self._guessed + guess
        self._taken += time.monotonic() - self._since
        self.resume()


@contextmanager
def showing(is_wanted: bool = True) -> Iterator[None]:
    if _screens or not is_wanted:
        yield
        return
    _screens.append(screen := _Screen())
    threading.Thread(target=screen.follow, daemon=True).start()
    try:
        yield
    finally:
        screen.closed.set()
        clear()
        _screens.clear()


def clear() -> None:
    """Make room for other output."""
    for screen in _screens:
        screen.redraw("")


def say(line: str) -> None:
    clear()
    print(line, file=sys.stderr, flush=True)


def mention(line: str) -> None:
    """It is said once, and only by a command that takes a while."""
    for screen in _screens:
        screen.is_said.setdefault(line, False)


class _Screen:
    """A terminal gets one line that is redrawn. A log gets a line now and then, ever more rarely."""

    def __init__(self) -> None:
        self.closed, self._lock, self._width = threading.Event(), threading.Lock(), 0
        self.is_said: dict[str, bool] = {}
        self._redraws = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._started = time.monotonic()

    def follow(self) -> None:
        spoke, was_busy = 0.0, False
        while not self.closed.wait(_TICK):
            spent, current = time.monotonic() - self._started, _activities[-1:]
            pause = min(max(_SILENCE, spent / 15), _LONGEST_SILENCE)
            with suppress(OSError, ValueError):  # a closed stderr does not stop the work
                for line in [line for line, is_said in dict(self.is_said).items() if spent > _SILENCE and not is_said]:
                    self.is_said[line] = True
                    say(line)
                if current and was_busy and self._redraws and spent >= _SILENCE:
                    self.redraw(self._line(spent, current[0])[: shutil.get_terminal_size().columns - 1])
                elif current and was_busy and spent - spoke >= pause:
                    say(self._line(spent, current[0]))
                    spoke = spent
            was_busy = bool(current)

    def _line(self, spent: float, activity: str) -> str:
        if not (left := sum(forecast() for forecast in list(_forecasts))) > 0:
            return f"[{spent:.0f} s] {activity}"
        share = min(spent / (spent + left), 0.99)
        return f"[{spent:.0f} s] {share:.0%}, about {duration(math.log(max(1, round(left))))} left: {activity}"

    def redraw(self, text: str) -> None:
        with self._lock:
            if self._width or (text and _activities):
                print(f"\r{'':<{self._width}}\r{text}", end="", file=sys.stderr, flush=True)
                self._width = len(text)
