"""Runs an algorithm's own ``start`` and ``step``, compiled by numba.

numba cannot compile the methods of an ordinary object. So this module collects the methods, parts and attributes that
an algorithm uses, and makes an object of them that numba knows. A small kernel then calls ``start`` and ``step`` in a
loop.
"""

import inspect
import re
import threading
from collections import namedtuple
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import TYPE_CHECKING, Any

import numba
import numpy as np

from qdtheory._support.compiled.jit import Array, inline, kernel
from qdtheory._support.compiled.numba_internals import ALLOCATING, COUNTING, object_type, with_repairs
from qdtheory._support.compiled.pool import new_pool
from qdtheory._support.compiled.run_log import RunTable
from qdtheory._support.user_objects import copier
from qdtheory.algorithms import Algorithm
from qdtheory.algorithms.fields import code_and_data_of, plain_fields
from qdtheory.engines.compiled import evaluator
from qdtheory.engines.compiled.generator import CompiledGenerator, as_generator
from qdtheory.engines.compiled.lending import new_lender, take_back
from qdtheory.engines.kernel_engine import KernelEngine, explain_invalid
from qdtheory.engines.process import Process
from qdtheory.engines.readings import MEASURED, MEMBERS, MOST_READINGS, STEPS, last_readings, map_of
from qdtheory.engines.reference import naming_faults
from qdtheory.engines.runs import Elite, Stalled, stall_test
from qdtheory.errors import InputError
from qdtheory.options import Named
from qdtheory.problems.base import Value
from qdtheory.problems.family import Family
from qdtheory.problems.noise import COMPILED, GAUSSIAN
from qdtheory.problems.own.callbacks import is_compiled
from qdtheory.problems.own.fingerprint import digest, is_users_code, is_users_file, names_in, reachable
from qdtheory.problems.solutions import described

if TYPE_CHECKING:
    from qdtheory.setting import Setting
    from qdtheory.sweeps.plans.plan import Plan

# The room for the flips of one step's children. It takes no memory until it is used.
_LEAST_FLIPS, _MOST_FLIPS = 2**22, 2**26
_kernels: dict[str, Any] = {}
_MAKING = threading.Lock()
as_algorithm: Any = None
as_problem: Any = None
as_setting: Any = None
"""Each copy of ``_run_all`` gets its own values for these three."""


class CompiledEngine(KernelEngine):
    """The engine ``compiled``. It serves every algorithm that says ``compiled = True``, on a compiled problem."""

    name = "compiled"
    version = 3
    sees_state = True

    @classmethod
    def nanoseconds(cls, plan: "Plan") -> float:
        algorithm = plan.setting.algorithm_object
        costs_its_flips = _makes_children(algorithm) and getattr(algorithm, "only_mutates", True)
        return super().nanoseconds(plan) + (80 if costs_its_flips and not plan.setting.is_noisy else 200 + plan.bits)

    @classmethod
    def obstacle(cls, setting: "Setting", family: Family) -> str:
        """Returns why this engine cannot run a setting, or an empty text if it can."""
        algorithm = setting.algorithm_object
        kind, *parts = code_and_data_of(algorithm)
        if not (algorithm.compiled and "compiled" in vars(kind)):
            return f"{kind.__name__} does not say compiled = True"
        if _is_built_in(kind) and not all(map(is_compiled, parts)):
            return "it needs parts compiled with numba.njit"
        if not all(map(is_compiled, setting.state_functions.values())):
            return "it needs a goal and measures compiled with numba.njit"
        if setting.options.get("noise") not in COMPILED:
            return "it knows only one-bit, bitwise and gaussian noise"
        if not family.compiled or family.solutions == "any":
            return "it needs functions compiled with numba.njit, on arrays of integers"
        return "it compares doubles, and this fitness is too large for them" if family.has_huge_scores(setting) else ""

    def __init__(self, process: Process, key: int) -> None:
        super().__init__(process, key)
        problem, n = process.problem, process.problem.bits
        if problem.limbs:
            raise InputError("this fitness is too large for the doubles of compiled runs: use the engine reference")
        self.kernel, self.attributes = _kernel_for(process)
        pool = new_pool(n, 1, 0)._replace(child=np.zeros(problem.objectives))
        pool.features[-1], pool.scores[-1] = problem.origin()
        flips = np.cumsum(process.setting.operator.law(process))
        values = {"bits": 2, "permutations": evaluator.PERMUTATIONS}.get(str(problem.solutions), problem.solutions)
        width = MEASURED + len(process.setting.state_functions)
        makes_children = _makes_children(process.algorithm)
        self.problem = evaluator.CompiledEvaluator(
            n=n,
            features=problem.features,
            feasible_up_to=process.penalty_above,
            constraint=problem.features if process.setting.r is None else problem.feasible_up_to,
            floor=float(problem.floor),
            values=int(values),
            is_bits=problem.solutions == "bits",
            is_random=process.setting.start == "random",
            is_noisy=process.setting.is_noisy,
            noise=_compiled_noise(process),
            goal_is_on_population=process.goal_is_on_population,
            may_drop_goal=process.may_drop_goal,
            max_steps=process.max_steps,
            flips=flips / flips[-1],
            cell_of=process.cell_of,
            front=np.array(list(problem.front), float).reshape(-1, problem.objectives),
            point=(0.0,) * problem.objectives,
            model=problem.whole_model(),
            pool=pool,
            lender=new_lender(process, pool.child, is_needed=makes_children),
            recipes=np.zeros(min(_MOST_FLIPS, _LEAST_FLIPS + 4 * n * n * makes_children), np.int32),
            run_log=self.run_log,
            table=self._new_table(0),
            stream=self.stream,
            stop=self.stop,
            counts=np.zeros(evaluator.FLIPS + 1, np.int64),
            x=np.zeros(n, np.int64),
            positions=np.zeros(n, np.int64),
            marks=np.zeros(n, bool),
            scores=np.zeros(process.cells),
            held=np.zeros(process.cells),
            members=np.zeros((0, n), np.int32),
            readings=np.zeros((0, width)),
            history=np.zeros((0, width)),
        )

    def _simulate(self, first: int, table: RunTable) -> None:
        """Fills the table with runs. An error of the kernel becomes one that names its cause in the user's code."""
        self._last_run = first + len(table.times) - 1
        readings = np.full((len(table.times), self.problem.history.shape[1]), np.nan)
        problem = self.problem = self.problem._replace(run_log=self.run_log, table=table, readings=readings)
        variables = tuple(_variables_of(self.process.setting).values())
        # The algorithm may change the arrays that it holds, so then each run gets its own.
        is_single = self.process.setting.has_own_algorithm and not all(map(_is_constant, self.attributes))
        attributes = copier(self.attributes) if is_single else lambda: self.attributes
        try:
            while problem.counts[evaluator.ROW] < len(table.times) and not self.stop[0]:
                take_back(problem.lender)
                with suppress(evaluator.Overrun):
                    self.kernel(attributes(), problem, CompiledGenerator(self.stream), variables, first, is_single)
        except evaluator.Invalid:
            if not self.stop[0]:  # a user's function that was interrupted looks like one that failed
                explain_invalid(self.process.problem, problem.x, is_first=problem.counts[evaluator.TIME] == 1)
        except numba.NumbaError as error:
            names = " or ".join([self.process.setting.algorithm, *self.process.setting.state_functions])
            raise InputError(
                f"numba cannot compile {names}: {_gist(error)}. Change that, or use the engine reference"
            ) from error
        except Exception as error:
            if problem.counts[evaluator.CALLING]:
                role = list(self.process.setting.state_functions)[problem.counts[evaluator.CALLING] - 1]
                raise InputError(f"{role} raised {type(error).__name__}: {error}") from error
            with naming_faults(self.process, self._method()):
                if isinstance(error, evaluator.Malformed):
                    wanted = described(self.process.problem.solutions, problem.n)
                    raise InputError(f"it handed the problem something else, and not {wanted}") from None
                raise

    def _readings(self) -> Array:
        return last_readings(self.process, self.problem.readings)

    def readings(self, run: int) -> Array:
        self.problem = self.problem._replace(history=np.zeros((MOST_READINGS, self.problem.history.shape[1])))
        self.run(run, 1)
        history, last = self.problem.history[: self.problem.counts[evaluator.FILED]], self.problem.readings
        return np.vstack([history[history[:, STEPS] < last[0, STEPS]], last])

    def _method(self) -> str:
        """Returns the name of the algorithm's method that is running, or that ran last."""
        return "step" if self.problem.counts[evaluator.STEPS] else "start"

    def _watch(self) -> Callable[[], None] | None:
        """Returns a test for another thread, which ends a user's step that loops without evaluating anything."""
        counts = self.problem.counts
        counts[:] = 0
        has_stalled = stall_test(lambda: self.run_log.clock.tolist() if counts[evaluator.IN_ALGORITHM] else None)

        def watch() -> None:
            if has_stalled():
                place = f"{self.process.setting.algorithm}.{self._method()}"
                error = Stalled(f"{place}: {Stalled()}. The engine reference names the line")
                error.run = self.snapshot().run
                raise error

        return watch if self.process.setting.has_own_algorithm else None

    def _elites(self) -> dict[int, Value]:
        held = self.problem.held
        return {cell: self.process.problem.value(held[cell].item()) for cell in np.flatnonzero(held == held).tolist()}

    def population(self) -> list[Any]:
        """Returns the last run's population. The run is made again for that, since solutions can take much memory."""
        members = np.zeros((int(np.nan_to_num(self.problem.readings[-1, MEMBERS])), self.problem.n), np.int32)
        self.problem = self.problem._replace(members=members)
        self.run(self._last_run, 1)
        return list(members.astype(np.uint8 if self.problem.is_bits else np.int64))

    def final_map(self) -> dict[int, Elite]:
        return map_of(self.process, self.population())


def _compiled_noise(process: Process) -> Any:
    """The setting's noise as the kernel takes it. A graph's scores count in the unit of its weights."""
    if not process.setting.is_noisy:
        return ()
    kind, level = COMPILED[process.setting.options["noise"]], process.setting.options["noise_level"]
    return evaluator.CompiledNoise(kind, level / abs(float(process.problem.value(1))) if kind == GAUSSIAN else level)


def _is_constant(value: Any) -> bool:
    """Whether an algorithm cannot change this attribute."""
    return all(map(np.isscalar, value)) if isinstance(value, tuple) else bool(np.isscalar(value))


def _variables_of(setting: "Setting") -> dict[str, float]:
    """What a compiled goal or measure gets for the setting: its options and parameters, as far as they are numbers."""
    if not setting.state_functions:
        return {}
    given = {**vars(setting), **setting.options, **plain_fields(setting.algorithm_object), **(setting.parameters or {})}
    return {name: value for name, value in given.items() if isinstance(value, int | float) and name[0] != "_"}


def _run_all(attributes: Any, fields: Any, generator: Any, variables: Any, first: int, is_single: bool) -> None:
    """The kernel: it makes the runs that are left in the table, or only the next one if ``is_single``."""
    algorithm, problem, rng = as_algorithm(attributes), as_problem(fields), as_generator(generator)
    setting = as_setting(*variables)
    while problem.begin(first):
        rng.seed_laws()
        state = algorithm.start(problem, rng)
        while True:
            if problem.is_within_budget() and ask_goal(state, setting, fields.counts):
                problem.meet_goal()
            if problem.needs_reading():
                problem.begin_reading()
                for x in algorithm.population(state):
                    problem.hold(x)
                take_measures(state, setting, fields.counts, fields.readings)
                problem.end_reading()
            if not problem.goes_on():
                break
            state = algorithm.step(state, problem, rng)
        problem.end()
        if is_single:
            break


@inline
def ask_goal(state: Any, setting: Any, counts: Array) -> bool:
    """Returns whether the state meets a user's goal. A kernel with such a goal gets another function for this."""
    return False


@inline
def take_measures(state: Any, setting: Any, counts: Array, readings: Array) -> None:
    """Writes a user's measures into the reading. A kernel with measures gets another function for this."""


def _no_members(self: Any, state: Any) -> Any:
    """The method ``population`` of an algorithm that does not say what it holds."""
    return np.zeros((0, 0), np.int64)


def _calls_of(setting: "Setting") -> dict[str, Any]:
    """Returns the forms of ``ask_goal`` and ``take_measures`` that call a user's functions."""
    functions = list(setting.state_functions.values())
    calls = {"take_measures": take_measures}
    for place, function in enumerate(functions):
        if isinstance(setting.goal, Named) and place == len(functions) - 1:
            calls["ask_goal"] = _checked(function, place)
        else:
            calls["take_measures"] = _then(calls["take_measures"], _checked(function, place), MEASURED + place)
    return calls


def _checked(function: Any, place: int) -> Any:
    """Compiles a call of a user's goal or measure, which notes that it is running and demands a number."""

    def call(state: Any, setting: Any, counts: Array) -> float:
        counts[evaluator.CALLING] = place + 1
        value: float = 1.0 * function(state, setting)
        if value != value:
            raise ValueError("it returned NaN, and not a number")
        counts[evaluator.CALLING] = 0
        return value

    return numba.njit(call)


def _then(earlier: Any, measure: Any, column: int) -> Any:
    """Compiles a function that takes the earlier measures and one more. numba cannot loop over functions."""

    def take(state: Any, setting: Any, counts: Array, readings: Array) -> None:
        earlier(state, setting, counts, readings)
        readings[counts[evaluator.ROW], column] = measure(state, setting, counts)

    return numba.njit(take)


def _kernel_for(process: Process) -> tuple[Any, tuple[Any, ...]]:
    """Returns the kernel for an algorithm, and the values of the attributes that it has to be called with.

    Those values are no part of the kernel, so a grid over an option compiles once. Kernels are cached on disk. That of
    a user's code is named after its digest, and after its lines, since its errors name those.
    """
    setting, has_front = process.setting, process.problem.objectives > 1
    is_users = setting.has_own_algorithm or bool(setting.state_functions)
    methods, parts, values = _members_of(process.algorithm)
    code = [type(process.algorithm), *parts.values()]
    variables, words = _variables_of(setting), [part.__name__ for part in code]
    if is_users:
        own = [code, setting.state_functions]
        words = [code[0].__name__, digest(own, list(values), list(variables))[:24]]
    name = "_".join([*words, "front" if has_front else "map"])
    with _MAKING:
        if name not in _kernels:
            compiler = _HelperCompiler(ALLOCATING | {"boundscheck": is_users})
            as_algorithm = object_type(
                name,
                list(values),
                {key: (compiler.compile(method).py_func, compiler.options) for key, method in methods.items()},
                {key: compiler.compile_if_helper(part) for key, part in parts.items()},
            )
            # numba cannot cache a closure over these two, so each kernel gets them as global variables of its own.
            as_problem = evaluator.as_front_evaluator if has_front else evaluator.as_evaluator
            scope = globals() | {"as_algorithm": as_algorithm, "as_problem": as_problem} | _calls_of(setting)
            scope["as_setting"] = namedtuple("Setting", variables)
            run = FunctionType(_run_all.__code__, scope)
            source = [own, list(methods.values())] if is_users else []  # a class from a package has only its name
            lines = [(block.co_filename, block.co_firstlineno, block.co_linetable) for block in _blocks_of(source)]
            run.__qualname__ = f"{name}_{digest(source, lines)[:12]}"  # numba names its cache after it
            made: Any = kernel(run, **COUNTING)
            made.compile = with_repairs()(made.compile)
            _kernels[name] = made
        return _kernels[name], tuple(values.values())


def _blocks_of(code: Any) -> list[CodeType]:
    """Lists the code of some functions or classes, and of all of a user's functions that these use."""
    return [item for item in reachable(code, {}) if isinstance(item, CodeType)]


def _makes_children(algorithm: Algorithm) -> bool:
    """Whether an algorithm asks the problem for children. Only then is much memory set aside for those."""
    methods, parts, _ = _members_of(algorithm)
    return any(_names_children(item) for item in (*methods.values(), *parts.values()) if isinstance(item, Hashable))


@lru_cache(maxsize=256)
def _names_children(function: Any) -> bool:
    return any({"offspring", "flipped"} & {*block.co_names} for block in _blocks_of(function))


def _members_of(algorithm: Algorithm) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Finds what ``start`` and ``step`` use of an algorithm, directly or through its other methods.

    Returns:
        By their names: its methods, its parts, which are the attributes that are functions, and its other attributes.
    """
    methods: dict[str, Any] = {"population": _no_members}
    parts: dict[str, Any] = {}
    values: dict[str, Any] = {}
    names = ["start", "step", "population"] if algorithm.has_population() else ["start", "step"]
    for name in names:  # which grows meanwhile
        member = getattr(algorithm, name)
        if inspect.ismethod(member):
            methods[name] = member.__func__
            names += sorted(
                used for used in names_in(member.__code__) if used not in names and hasattr(algorithm, used)
            )
        elif callable(member):
            parts[name] = member
        else:
            values[name] = member
    return methods, parts, values


class _HelperCompiler:
    """Makes numba functions of plain ones, and of the plain *helpers* that these call.

    numba can call only compiled functions. So each function is copied, and in the copy's global variables each helper
    is replaced by its own compiled copy. The user's module stays as it is.
    """

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self._copies: dict[FunctionType, Any] = {}

    def compile(self, function: FunctionType) -> Any:
        """Returns the compiled copy of a function. It is noted before its helpers are, as they may call it."""
        if function not in self._copies:
            code, scope = function.__code__, dict(function.__globals__)
            cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
            plain = FunctionType(code, scope, None, function.__defaults__, cells)
            self._copies[function] = numba.njit(**self.options)(plain)
            for name in names_in(code) & scope.keys():
                scope[name] = self.compile_if_helper(scope[name])
            for cell in cells:
                cell.cell_contents = self.compile_if_helper(cell.cell_contents)
        return self._copies[function]

    def compile_if_helper(self, item: Any) -> Any:
        """Compiles a plain function of a user's or of a built-in algorithm. Anything else is left to numba."""
        is_helper = isinstance(item, FunctionType) and (_is_built_in(item) or is_users_code(item))
        return self.compile(item) if is_helper else item


def _is_built_in(item: Any) -> bool:
    return str(item.__module__).startswith("qdtheory.algorithms")


def _gist(error: Exception) -> str:
    """Returns the innermost cause and the user's line from numba's message, which repeats itself for each call."""
    text = re.sub(r"\x1b\[\d*m", "", str(error))
    cause = re.split(r"Failed in nopython mode pipeline[^\n]*\n", text)[-1].strip()
    cause = re.split(r"\s*\n(?:\s*\n(?! >>>)|During)", cause)[0]
    cause = " ".join(cause.split())[:300]
    for file, line in re.findall(r'File "([^"]+)", line ([1-9]\d*)', text):
        if is_users_file(str(Path(file).resolve())):
            return f"{cause} (line {line} of {file})"
    return cause
