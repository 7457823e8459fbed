"""Says on stderr what the program is busy with, once it has been silent for a moment."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

Activity = str | Callable[[], str]
_TICK, _SILENCE, _LONGEST_SILENCE = 0.25, 1.25, 60.0
_activities: list[Activity] = []
_screens: list["_Screen"] = []


@contextmanager
def doing(activity: Activity) -> Iterator[None]:
    """Name the work in this block. The innermost name is shown, if ``showing`` is on."""
    _activities.append(activity)
    try:
        yield
    finally:
        _activities.remove(activity)
        if not _activities:
            clear()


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


class _Screen:
    """A terminal gets one line that is redrawn. A log gets a line now and then, ever more rarely."""

    def __init__(self) -> None:
        self.closed, self._lock, self._width = threading.Event(), threading.Lock(), 0
        self._redraws = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)

    def follow(self) -> None:
        started = spoke = time.monotonic()
        was_busy = False
        while not self.closed.wait(_TICK):
            now, current = time.monotonic(), _activities[-1:]
            pause = min(max(_SILENCE, (now - started) / 15), _LONGEST_SILENCE)
            if current and was_busy and now - spoke >= pause:
                text = f"[{now - started:.0f} s] {current[0]() if callable(current[0]) else current[0]}"
                with suppress(OSError, ValueError):  # a closed stderr does not stop the work
                    if self._redraws:
                        self.redraw(text[: shutil.get_terminal_size().columns - 1])
                    else:
                        print(text, file=sys.stderr, flush=True)
                        spoke = now
            was_busy = bool(current)

    def redraw(self, text: str) -> None:
        with self._lock:
            if self._width or (text and _activities):
                print(f"\r{'':<{self._width}}\r{text}", end="", file=sys.stderr, flush=True)
                self._width = len(text)
