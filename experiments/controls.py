"""What the simulators have to pass before a claim is tested.

Small settings are compared with the exact chain. Settings of over 64 bits, where the compiled engines use several
words, long integers and their shortcuts, are compared with a slower engine. And runs are held against the goals.
"""

from typing import Any, Literal

from qdtheory import Graph, SetSystem, Setting
from qdtheory.checks import Agreement, Check, EndsAtGoal, control

from . import goals, graph_definitions, naive_forest

_ENGINES: tuple[Literal["bits", "events"], ...] = ("bits", "events")
_SMALL: tuple[dict[str, Any], ...] = (
    {"n": 7},
    {"n": 7, "c": 2},
    {"n": 7, "k": 2, "goal": "optimal-cover"},
    {"n": 8, "k": 3},
    {"n": 11, "k": 2, "c": 4},
)
_DIAMOND = Graph(4, ((0, 1), (1, 2), (2, 3), (3, 0), (0, 2)), (3, 1, 8, 6, 4))
_HEAVY_DIAMOND = Graph(4, _DIAMOND.edges, tuple(2**200 + weight for weight in _DIAMOND.weights))
_PLAIN_SEARCH = Setting(naive_forest.plain_search, n=naive_forest.NODES, budget=200_000)
_PLAIN_DESCENT = Setting(naive_forest.plain_search, n=naive_forest.NODES, budget=200_000, parameters={"descends": True})
_OVERLAPS = SetSystem(((0, 1), (1, 2), (2, 3), (0, 1, 2)), (1, 2, 2, 4))


def _limited(problem: Any, engine: Literal["bits", "events"] = "bits", budget: int = 10**6, **options: Any) -> Setting:
    """Each budget is over 20 times the mean, so that only a broken simulator reaches it."""
    return Setting(problem, engine=engine, budget=budget, **options)


def _steep_weights(factor: int) -> Graph:
    """A factor leaves the process as it is, but a large one takes the engine from doubles to long integers."""
    edges = tuple((node, (node + step) % 16) for node in range(16) for step in (1, 2, 3, 5, 7))
    ranks = [29 * place % len(edges) for place in range(len(edges))]
    return Graph(16, edges, tuple(factor * (rank + 1) << rank // 2 for rank in ranks))


ONES: list[Check] = [
    *(control("onemax", engine=engine, **options) for engine in (*_ENGINES, "expected") for options in _SMALL),
    control("onemax", n=69, k=70, goal="optimum", engine="bits"),
    Agreement(_limited("onemax", "events", 10**6, n=70), 400, "bits"),
    Agreement(_limited("onemax", "events", 300_000, n=29, k=2, c=2), 2000, "bits"),
    *(EndsAtGoal(_limited("onemax", e, 10**7, n=70), goals.cover, fitness=goals.unitation) for e in _ENGINES),
    *(
        EndsAtGoal(_limited(problem, engine, 10**7, n=11, k=3, goal=goal), statement, 30, goals.unitation)
        for engine in _ENGINES
        for problem, goal, statement in (
            ("neg-twomax", "cover", goals.cover),
            ("trap", "optimal-cover", goals.optimal_cover),
            ("onemax", "optimum", goals.unitation_optimum),
        )
    ),
]
UNITATION: list[Check] = [
    EndsAtGoal(_limited(problem, engine, n=20, goal=goal, **options), statement, fitness=goals.unitation)
    for problem, options in {
        "jump": {"gap": 4},
        "cliff": {"gap": 5},
        "hurdle": {"gap": 3},
        "trap": {},
        "twomax": {},
    }.items()
    for engine, goal, statement in (
        (_ENGINES[0], "optimum", goals.unitation_optimum),
        (_ENGINES[1], "optimal-cover", goals.optimal_cover),
    )
]
MASKED: list[Check] = [
    control("trap", n=4, masked=True, goal="optimum"),
    EndsAtGoal(_limited("trap", n=6, masked=True, goal="optimum"), goals.optimum_by_search, 30),
    Agreement(_limited("onemax", budget=20_000, n=70, masked=True, algorithm="ea"), 120),
]
HEAVY_TAILED: list[Check] = [
    *(control("onemax", n=7, k=2, mutation="heavy-tailed", engine=engine) for engine in (*_ENGINES, "expected")),
    Agreement(_limited("onemax", "events", 10**6, n=29, k=2, mutation="heavy-tailed"), 500, "bits"),
]
SINGLE_PARENT: list[Check] = [
    *(control("onemax", n=10, algorithm="ea", engine=engine) for engine in _ENGINES),
    *(EndsAtGoal(_limited("onemax", engine, n=70, algorithm="ea"), goals.all_ones) for engine in _ENGINES),
]
ANY_FITNESS: list[Check] = [
    EndsAtGoal(_limited(problem, budget=10**7, n=70), goals.cover) for problem in ("leadingones", "random-landscape")
]
MONOTONE: list[Check] = [
    check
    for problem in ("linear", "binval", "hottopic")
    for check in (
        EndsAtGoal(_limited(problem, budget=10**7, n=70, goal="optimum"), goals.all_ones),
        Agreement(_limited(problem, budget=20_000, n=70, algorithm="ea"), 120),
    )
]
GSEMO: list[Check] = [
    control("onemax", n=7, algorithm="gsemo"),
    control(_DIAMOND, algorithm="gsemo"),
    control(_OVERLAPS, r=2, ratio=0.9, algorithm="gsemo"),
    EndsAtGoal(_limited("onemax", budget=10**7, n=70, algorithm="gsemo"), goals.cover),
    EndsAtGoal(_limited("mst", n=12, algorithm="gsemo"), goals.spanning_tree),
    EndsAtGoal(_limited("coverage", n=70, r=2, algorithm="gsemo"), goals.approximation, 50),
]
GRAPHS: list[Check] = [
    *(control(_DIAMOND), control(_DIAMOND, start="zeros"), control(_DIAMOND, goal="empty"), control(_HEAVY_DIAMOND)),
    control(_DIAMOND, engine="bits"),
    *graph_definitions.CONTROLS,
    *(
        Agreement(_limited(naive_forest.GRAPH, engine, 200_000, start="zeros"), 700, _PLAIN_SEARCH)
        for engine in _ENGINES
    ),
    Agreement(_limited("mst", "events", 10**7, n=24, graph="sparse"), 300, "bits"),
    *(
        Agreement(_limited(_steep_weights(3**50), "events", goal=goal), 200, _limited(_steep_weights(1), goal=goal))
        for goal in ("empty", "optimum")
    ),
    *(
        EndsAtGoal(_limited("mst", "events", 10**7, n=24, graph=graph, weights=weights, goal=goal), statement)
        for graph, weights in (("complete", "polynomial"), ("sparse", "binary"))
        for goal, statement in (("optimum", goals.spanning_tree), ("empty", goals.empty_set))
    ),
]
EMPTY_SET: list[Check] = [
    *(control(_DIAMOND, goal="empty", algorithm=algorithm) for algorithm in ("gsemo", "ea")),
    Agreement(_limited(naive_forest.GRAPH, "events", 200_000, goal="empty"), 700, _PLAIN_DESCENT),
]
MEAN_WAITS_ON_BITS: list[Check] = [
    *(control("onemax", n=7, c=c, engine="expected-bits") for c in (1, 4)),
    control("binval", n=4, goal="optimum", engine="expected-bits"),
]
MEAN_WAITS_ON_GRAPHS: list[Check] = [control(_DIAMOND, goal="empty", engine="expected")]
SETS: list[Check] = [
    control(_OVERLAPS, r=2, ratio=0.9),
    control(_OVERLAPS, r=2, goal="staircase", start="zeros"),
    *(
        check
        for problem in ("coverage", "facility", "planted", "greedy-worst")
        for check in (
            EndsAtGoal(_limited(problem, budget=10**7, n=70, r=2), goals.approximation),
            EndsAtGoal(_limited(problem, n=24, r=3, start="zeros"), goals.approximation, 50),
        )
    ),
    Agreement(_limited("coverage", budget=20_000, n=70, r=8, start="zeros"), 400),
    Agreement(_limited("facility", budget=20_000, n=70, r=8, start="zeros"), 400),
    Agreement(_limited("greedy-worst", budget=20_000, n=70, r=16, start="zeros"), 120),
]
