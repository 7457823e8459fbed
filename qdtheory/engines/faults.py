"""Errors in a user's code, told with what it takes to repeat them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qdtheory.engines.runs import FailedRun, Runs
from qdtheory.errors import InputError
from qdtheory.problems.base import Family
from qdtheory.setting import Setting, own_values


@contextmanager
def located(
    family: Family, setting: Setting, seed: int, finished: Sequence[Runs] = (), run: int | None = None
) -> Iterator[None]:
    """Says of an error in a user's code which function it was, with which parameters and which seed."""
    try:
        yield
    except InputError as error:
        if not family.has_users_code or isinstance(error, FailedRun):
            raise
        where = f"seed {seed}" + f", run {run}" * (run is not None)
        failure = FailedRun(f"{called(family.name, setting)} with {where}: {error}")
        failure.finished = Runs.join(finished) if finished else None
        raise failure from error.__cause__ or error


def called(name: str, setting: Setting) -> str:
    arguments = {"n": setting.n, **(setting.parameters or {}), **own_values(setting)}
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in arguments.items())})"
