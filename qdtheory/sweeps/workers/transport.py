"""How a plan travels to a worker."""

import os
import pickle
import sys
import threading
import weakref
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from typing import Any

import cloudpickle
import numba.cloudpickle

from qdtheory._support.source_digest import source_digest
from qdtheory._support.version import __version__
from qdtheory.errors import WorkerError
from qdtheory.problems.own.callbacks import checking_numba
from qdtheory.problems.own.fingerprint import is_users_module
from qdtheory.setting import changed
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.workers.abandoned import until_abandoned
from qdtheory.sweeps.workers.tasks import Done, Task, attempt

_SMALL_BYTES = 2**18
_UNPACKING = threading.Lock()
_SENDER = os.urandom(8)
_tickets: weakref.WeakKeyDictionary[Plan, bytes] = weakref.WeakKeyDictionary()
"""Workers outlive a sweep. A ticket keeps them from taking a later plan for one that has read its files already."""
_imported: set[str] = set()
"""The user's modules that tasks have imported in this process."""


def build() -> str:
    return f"{__version__} (engines {source_digest()})"


def pack(plan: Plan) -> bytes:
    """The plan with the user's own code in it, since a worker may not see their files."""
    modules = [
        module
        for name, module in (list(sys.modules.items()) if plan.family.has_users_code else ())
        if module is not None and name == getattr(module, "__name__", None)
        if name != "__main__" and is_users_module(module)
    ]
    with ExitStack() as stack:
        for pickler in (cloudpickle, numba.cloudpickle):  # numba sends its functions with a copy of its own
            for module in modules:
                if module.__name__ not in pickler.list_registry_pickle_by_value():
                    pickler.register_pickle_by_value(module)
                    stack.callback(pickler.unregister_pickle_by_value, module)
        names = changed(plan.setting, problem=plan.family.name, feature=plan.description.get("feature"))
        packed = cloudpickle.dumps(replace(plan, setting=names, family=replace(plan.family, content=str)))
    return pickle.dumps((packed, _SENDER, _tickets.setdefault(plan, os.urandom(8))))


def execute(drivers_build: str, sent: Plan | bytes, task: Task, batch: str = "") -> Done:
    if drivers_build != build():
        raise WorkerError(f"a worker has qdtheory {build()}, but the driver has {drivers_build}")
    known = dict(sys.modules)
    try:
        with checking_numba(), until_abandoned(plan := _plan_in(sent) if isinstance(sent, bytes) else sent, batch):
            return attempt(plan, task)
    finally:
        new = {name: module for name, module in dict(sys.modules).items() if module is not known.get(name)}
        _imported.update(name for name, module in new.items() if is_users_module(module))


def _plan_in(packed: bytes) -> Plan:
    """Kept, so that a worker compiles a user's function once and not for every task."""
    return (_unpack_small if len(packed) < _SMALL_BYTES else _unpack_large)(packed)


def _unpack(packed: bytes) -> Plan:
    inner, sender, _ = pickle.loads(packed)
    while _imported and sender != _SENDER:  # they may have been edited since
        sys.modules.pop(_imported.pop(), None)
    with _UNPACKING:  # numba would hand back a function that it unpacked earlier, as it was then
        keeper: Any = getattr(numba.core.dispatcher, "_MemoMixin", numba.core.dispatcher.Dispatcher)
        known, keeper._memo = getattr(keeper, "_memo", None), weakref.WeakValueDictionary()
        try:
            plan: Plan = cloudpickle.loads(inner)
        except Exception as error:
            raise WorkerError(f"a worker cannot load your code: {error!r}") from error
        finally:
            keeper._memo = known
    return plan


_unpack_small, _unpack_large = lru_cache(256)(_unpack), lru_cache(4)(_unpack)
