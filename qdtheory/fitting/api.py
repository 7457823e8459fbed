"""`qdtheory.fit`: a verdict on a bound for anyone's measurements."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Literal

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import KIND_SYMBOLS, ONE, Bound, Kind, parse_bound, parse_kind
from qdtheory.fitting.bounds.conditions import parse_conditions
from qdtheory.fitting.bounds.expression import factors_of, multiply, product_of
from qdtheory.fitting.evidence import Evidence, gather
from qdtheory.fitting.fit_result import FitResult
from qdtheory.fitting.orders.basis import law_with, rounded
from qdtheory.fitting.orders.exponents import ExponentBasis
from qdtheory.fitting.outcome import Fit, Verdict
from qdtheory.fitting.ranking import Ranking
from qdtheory.fitting.reasons import censoring_advice, sentences
from qdtheory.fitting.statistic import Statistic
from qdtheory.fitting.verdict import conclude, ranking_of
from qdtheory.tables.meaning.groups import read_groups
from qdtheory.tables.names import STEPS
from qdtheory.tables.reading.sources import Data


def fit(
    data: Data,
    bound: str | None = None,
    *,
    kind: Kind | None = None,
    quantile: float | None = None,
    ert: bool = False,
    time: str | Sequence[str] = (),
    value: str | Sequence[str] = (),
    size: str | None = None,
    by: str | Sequence[str] = (),
    pool: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
    wide: bool = False,
    across: str | None = None,
    censored: str | None = None,
    budget: float | str | None = None,
    tolerance: float | None = None,
    assume: str | Sequence[str] = (),
    target: float | str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    std: str | None = None,
    stderr: str | None = None,
    runs: int | str | None = None,
    copies: Literal["drop", "keep"] | None = None,
    better: Literal["higher", "lower"] | None = None,
) -> FitResult:
    """Test whether the mean of measured times grows like `bound`.

    Args:
        data: A row for each run, or for each size with its mean and spread. It may be a sweep, a file (CSV, xlsx or
            JSON), a list or a folder of files with names such as "ea_n10.csv", IOHprofiler's logs, a DataFrame of
            pandas or polars, a list of records, a mapping from names to arrays, or a tuple: (sizes, times) or
            (sizes, means, standard deviations, numbers of runs).
        bound: Such as "n^2 log n" or "O(n m)", or a class of growth such as "2^Omega(n)" or "n^O(1)". Its variables
            are columns. Without it, the result lists the laws that the data point to.
        kind: "theta" (the default), "O" or "omega", unless `bound` says which.
        quantile: Judge this quantile of the time, such as 0.5 for the median, and not the mean.
        ert: Judge the expected running time with restarts: the time of all runs over the number that finished.
        time: The column of times, if more than one is possible. Several are judged apart. A sweep has a second
            clock, "steps".
        value: A column of values to judge in place of the times, such as "final" or a measure. A value is never
            censored. Single runs may be zero or negative, but the mean at each setting has to be positive.
        size: The column that stands for n, if it has another name.
        by: Columns whose values are judged apart.
        pool: Columns that vary and are to be averaged over.
        where: Conditions on the rows to use, such as "n >= 100" or "problem = onemax".
        wide: Take every remaining numeric column as the times of one algorithm.
        across: What bare numbers in the header of a wide table stand for: a variable such as "n", or "run".
        censored: The column that is true for runs stopped early, or a condition such as "status = timeout".
        budget: A number or a column. Runs that reach it are censored.
        tolerance: The largest excess exponent that counts as none. If given, that slope decides the verdict, and
            lower-order terms are not allowed for.
        assume: What always holds of the variables, such as "m >= n". Without it they grow independently.
        target: For IOHprofiler logs, the value whose first hit ends a run: a number, or a formula such as "n".
        encoding: Of a text file that is neither UTF-8 nor UTF-16.
        decimal: The decimal mark of a file in which a number like 1,234 is ambiguous.
        sheet: Of a workbook with several tables.
        std: In a table of means, the column of the runs' standard deviations, if its name does not say so.
        stderr: The same for the standard errors of the means. For cells such as "1234 ± 56", name their column.
        runs: The number of runs behind each mean, or its column.
        copies: Whether rows that seem to repeat others count once ("drop"), or are runs of their own ("keep").
        better: For logs that do not show it, whether "higher" or "lower" values are better.

    Returns:
        The verdict with its reason and its estimates, for each group.

    Raises:
        InputError: If the data or the bound are unusable or ambiguous. The message names the cause.

    Example:
        >>> runs = qdtheory.sweep(qdtheory.grid("onemax", n="100..6400"), runs=200)
        >>> qdtheory.fit(runs, "n^2 log n").verdict, qdtheory.fit(runs, "n^2").verdict
        ('supported', 'refuted')
    """
    kind = kind_of(kind, None if bound is None else parse_bound(bound), tolerance)
    statistic = Statistic(quantile, ert)
    parsed, groups = read_groups(
        data,
        bound,
        time=time,
        value=value,
        size=size,
        by=by,
        pool=pool,
        where=where,
        wide=wide,
        across=across,
        censored=censored,
        budget=budget,
        target=target,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        std=std,
        stderr=stderr,
        runs=runs,
        copies=copies,
        better=better,
    )
    conditions = parse_conditions(assume, groups[0].sample.variables)
    fits = []
    for group in groups:
        evidence = gather(group.sample, parsed or ONE, conditions=conditions, statistic=statistic)
        found = with_neighbours(evidence, kind, tolerance) if parsed else without_bound(evidence)
        noun = group.time if group.sample.values is not None or group.time == STEPS else "time"
        fits.append(replace(found, time=group.time, noun=noun, group=group.labels, notes=(*group.notes, *found.notes)))
    return FitResult(fits)


def kind_of(given: str | None, bound: Bound | None, tolerance: float | None) -> Kind:
    """Return the kind of bound that the option or the bound itself names. They must not contradict each other."""
    kind = None if given is None else parse_kind(given)
    if bound is None:
        if kind not in (None, "theta") or tolerance is not None:
            raise InputError(f"{option('kind')} and {option('tolerance')} need a bound")
        return "theta"
    if kind and bound.kind and kind != bound.kind:
        raise InputError(f"the bound says {KIND_SYMBOLS[bound.kind]} but {option('kind')} says {KIND_SYMBOLS[kind]}")
    return kind or bound.kind or "theta"


# Verdicts on other laws than the claimed one, from the same ranking.


def with_neighbours(evidence: Evidence, kind: Kind, tolerance: float | None) -> Fit:
    """Judge the bound of the evidence, and its neighbours as well."""
    ranking = ranking_of(evidence)
    return replace(conclude(evidence, ranking, kind, tolerance), alternatives=neighbours(ranking) if ranking else {})


def neighbours(ranking: Ranking) -> dict[Bound, Verdict]:
    """Judge Θ of the bound times and over √x and log x for each variable x, and of a sum less each of its terms."""
    basis, laws = ranking.posterior.basis, {}
    if isinstance(basis, ExponentBasis):
        return {}
    for x, (is_log, change) in product(range(basis.count), [(0, -0.5), (1, -1), (1, 1), (0, 0.5)]):
        place = x + is_log * basis.count
        bound = Bound(product_of(multiply(factors_of(basis.bound.tree), {basis.factors[place]: change})))
        laws[bound] = law_with(map(rounded, basis.claim + change * basis.units[place]))
    laws |= {basis.bound_of(rest): rest for rest in [*combinations(basis.claim, len(basis.claim) - 1)][::-1] if rest}
    return {bound: ranking.verdict(law, "theta") for bound, law in laws.items()}


def without_bound(evidence: Evidence) -> Fit:
    """Judge Θ of every law tried, and fit those that are not refuted. The evidence is that for the bound 1.

    In several variables only the laws that remain count, as any sum with a term too small to show is not refuted.
    """
    evidence = replace(evidence, medians=None)
    ranking = ranking_of(evidence)
    fit = conclude(evidence, ranking, with_advice=False)
    fit.is_stated = False
    if ranking is None:
        return fit
    if evidence.has_limits:
        return replace(fit, reason=sentences(censoring_advice(evidence)))
    basis = ranking.posterior.basis
    tried = sorted(candidate.law for candidate in ranking.posterior.candidates if candidate.form == "regular")
    verdicts = {law: ranking.verdict(law, "theta") for law in (tried if basis.count == 1 else ranking.remaining)}
    for law in sorted(verdicts, key=lambda law: -ranking.probability(law, "theta")):
        if verdicts[law] != "refuted":
            against = replace(evidence, bound=basis.bound_of(law), log_bound=np.logaddexp.reduce(law @ basis.measured))
            fit.models += (conclude(against, ranking, law=law, with_advice=not fit.models),)
    if ranking.of_form("exponential") > 0.5:
        fit.notes = ("An exponential fits these means far better than a power; test one, such as 2^Θ(n).", *fit.notes)
    fit.alternatives = {basis.bound_of(law): verdict for law, verdict in verdicts.items()}
    return fit
