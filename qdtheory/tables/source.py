"""A text file being parsed. It knows the current line, so a parser only has to name the cause of an error."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from qdtheory.errors import InputError
from qdtheory.tables.text import read_any_text


@dataclass
class Source:
    path: Path
    text: str
    notes: list[str] = field(default_factory=list)
    line: int = 0
    """The line that an error raised now is about; 0 for the file as a whole."""

    def lines(self, comments: tuple[str, ...] = ()) -> Iterator[str]:
        """The lines that are neither blank nor comments. Their white space is kept."""
        start = number = 0
        while start < len(self.text):
            end = self.text.find("\n", start)
            end = len(self.text) if end < 0 else end
            line, start, number = self.text[start:end], end + 1, number + 1
            if (content := line.lstrip()) and not content.startswith(comments):
                self.line = number
                yield line

    @contextmanager
    def locating_errors(self, format: str) -> Iterator[None]:
        self.line = 0
        try:
            yield
        except InputError as error:
            where = f"{self.path}, line {self.line}" if self.line else f"{self.path}"
            raise InputError(f"{where}: {error} (read as {format})") from None


def open_source(path: str | os.PathLike[str], encoding: str | None) -> Source:
    source = Source(Path(path), *read_any_text(path, encoding=encoding))
    if not source.text or source.text.isspace():
        raise InputError(f"{path} is empty")
    return source


def excerpt(text: object) -> str:
    """A piece of the user's file, cut to fit into a one-line message."""
    text = str(text).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
