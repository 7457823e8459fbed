"""How a plan travels to a worker, and how the worker proves that it computes what was sent."""

import sys
import threading
import weakref
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from typing import Any

import cloudpickle
import numba.cloudpickle
import numpy as np

from qdtheory._support.source_digest import source_digest
from qdtheory._support.version import __version__
from qdtheory.engines.plan import Plan
from qdtheory.errors import InputError, WorkerError
from qdtheory.problems.fingerprint import is_users_module, probes
from qdtheory.sweeps.workers.abandoned import until_abandoned
from qdtheory.sweeps.workers.tasks import Done, Task, attempt

_ROUNDING = 1e-9
_UNPACKING = threading.Lock()
_ADVICE = (
    "If numba compiled it before a global or a function that it uses was changed, call its recompile(). Otherwise "
    "make sure that all machines have the same files and libraries, or use one job"
)


def build() -> str:
    return f"{__version__} (engines {source_digest()})"


def pack(plan: Plan) -> bytes:
    """The plan with the user's own code in it, since a worker may not see their files, and what that code gives."""
    modules = [
        module
        for name, module in list(sys.modules.items())
        if plan.family.has_users_code and module is not None and name == getattr(module, "__name__", None)
        if name != "__main__" and is_users_module(module)
    ]
    with ExitStack() as stack:
        for pickler in (cloudpickle, numba.cloudpickle):  # numba sends its functions with a copy of its own
            for module in modules:
                if module.__name__ not in pickler.list_registry_pickle_by_value():
                    pickler.register_pickle_by_value(module)
                    stack.callback(pickler.unregister_pickle_by_value, module)
        names = replace(plan.setting, problem=plan.family.name, feature=plan.description.get("feature"))
        packed = cloudpickle.dumps(replace(plan, setting=names, family=replace(plan.family, content=str)))
    values = _probed(plan)
    is_noisy = not _agree(values, _probed(plan))
    return bytes(cloudpickle.dumps((packed, [] if is_noisy else values)))


def execute(drivers_build: str, packed: bytes, task: Task, batch: str = "") -> Done:
    if drivers_build != build():
        raise WorkerError(f"a worker has qdtheory {build()}, but the driver has {drivers_build}")
    with until_abandoned(plan := _unpack(packed), batch):
        return attempt(plan, task)


def confirm_simulator(plan: Plan, done: Done) -> None:
    """A simulator has no values but its runs, so the driver repeats one that a worker made."""
    assert done.runs is not None
    own, theirs = plan.simulate(done.task.first, 1).log_time.tolist(), done.runs.log_time[:1].tolist()
    if not _agree(own, theirs) and _agree(own, plan.simulate(done.task.first, 1).log_time.tolist()):
        raise WorkerError(f"{plan.family.name} gives another run on a worker than in this process. {_ADVICE}")


@lru_cache(maxsize=4)
def _unpack(packed: bytes) -> Plan:
    """Cached, so that a worker compiles a user's function once and not for every task."""
    inner, expected = cloudpickle.loads(packed)
    with _UNPACKING:  # numba would hand back a function that it unpacked earlier, as it was then
        keeper: Any = getattr(numba.core.dispatcher, "_MemoMixin", numba.core.dispatcher.Dispatcher)
        known, keeper._memo = getattr(keeper, "_memo", None), weakref.WeakValueDictionary()
        try:
            plan: Plan = cloudpickle.loads(inner)
        except Exception as error:
            raise WorkerError(f"a worker cannot load your code: {error!r}") from error
        finally:
            keeper._memo = known
    if expected and not _agree(expected, _probed(plan)):
        raise WorkerError(f"{plan.family.name} gives other values on a worker than in the driver. {_ADVICE}")
    return plan


def _probed(plan: Plan) -> list[Any]:
    """What the user's functions give on a few strings of the first instance."""
    if not plan.family.has_users_code or plan.family.kind == "simulator":
        return []
    problem, values = plan.process().problem, list[Any]()
    for x in probes(problem.bits)[1::3]:
        try:
            values += [problem.fitness(x), problem.feature(x)] if problem.admits(x) else [None, None]
        except InputError:  # a run will report it, if it meets such a string
            values += ["error", "error"]
    return values


def _agree(ours: list[Any], theirs: list[Any]) -> bool:
    """Two processors may round differently."""
    return all(
        a == b or (isinstance(a, float) and isinstance(b, float) and bool(np.isclose(a, b, _ROUNDING, 0)))
        for a, b in zip(ours, theirs, strict=True)
    )
