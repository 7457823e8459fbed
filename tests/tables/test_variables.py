"""Which columns become variables where no bound names them."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import qdtheory
from qdtheory import InputError
from qdtheory.tables.meaning.groups import read_groups

SIZES, FEW = [16, 32, 64, 128, 256], [1, 2, 4, 8]


def design(runs=6, **axes):
    frame = pd.DataFrame(product(*axes.values(), range(runs)), columns=[*axes, "run"])
    noise = np.random.default_rng(0).gamma(50, size=len(frame))
    return frame.assign(time=frame[list(axes)].clip(lower=1).prod(axis="columns") * noise)


def variables(data, bound=None, **options):
    return [list(group.sample.variables) for group in read_groups(data, bound, **options)[1]]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (design(n=SIZES), ["n"]),
        (design(mu=FEW, size=SIZES), ["n", "mu"]),
        (design(n=SIZES, mu=FEW, p=[0.1, 0.2, 0.4]).sample(frac=1, random_state=0), ["n", "mu", "p"]),
        (design(n=SIZES, mu=FEW, runs=1), ["n", "mu"]),
        (design(n=SIZES, depth=FEW, runs=1), ["n", "depth"]),
        (design(n=SIZES, **{"pop size": FEW}), ["n", "pop_size"]),
        (design(n=SIZES, mu=FEW).query("mu == 1 or n == 64"), ["n", "mu"]),
        (design(n=SIZES, mu=FEW, lam=FEW).query("mu <= lam"), ["n", "mu", "lam"]),
        (design(n=SIZES, mu=FEW, runs=12).query("run < 12 - mu"), ["n", "mu"]),
        (design(n=SIZES, mu=FEW).eval("edges = 3 * n").eval("lam = 7 * mu"), ["n", "mu"]),
        (design(n=SIZES, mu=FEW).eval("cells = n * mu")[["cells", "n", "mu", "time"]], ["n", "mu"]),
        (design(n=SIZES, mu=FEW).eval("seed = run + 1"), ["n", "mu"]),
        (design(rows=SIZES, cols=FEW), ["rows", "cols"]),
        (design(a=SIZES, b=FEW, d=FEW), ["a", "b", "d"]),
    ],
)
def test_settings_that_vary_freely_are_variables(data, expected):
    (group,) = read_groups(data)[1]
    assert list(group.sample.variables) == expected
    assert np.exp(group.sample.log_time) == pytest.approx(data.time.to_numpy())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (design(n=SIZES, mu=[1, 2]), "the column mu varies"),
        (design(n=SIZES, mu=[0, 1, 2]), "the column mu varies"),
        (design(n=SIZES, instance=FEW), "the column instance varies"),
        (design(n=SIZES, mu=FEW, graph_seed=FEW), "the column graph_seed varies"),
        (design(n=SIZES).eval("poging = run + 1"), "the column poging varies"),
        (design(n=SIZES, mu=FEW).assign(restarts=np.random.default_rng(1).integers(1, 5, 120)), "restarts varies"),
        (design(rows=SIZES), "there is no column 'n'"),
        (design(a=FEW, b=FEW, d=FEW, f=FEW, runs=1), "there is no column 'n'"),
    ],
)
def test_other_columns_are_still_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        read_groups(data)


def test_options_and_bounds_come_first():
    data = design(n=SIZES, mu=FEW, lam=FEW)
    assert variables(data, by="mu") == [["n", "lam"]] * 4
    assert variables(data, pool="lam") == [["n", "mu"]]
    assert variables(data, where="mu=2") == [["n", "lam"]]
    with pytest.raises(InputError, match="the column lam varies"):
        read_groups(data, "n mu")


def test_each_group_has_its_own_variables():
    data = pd.concat([design(n=SIZES).assign(algorithm="rls"), design(n=SIZES, mu=FEW).assign(algorithm="ea")])
    assert variables(data, by="algorithm") == [["n"], ["n", "mu"]]


def test_means_in_two_variables_keep_their_spread():
    means = design(n=SIZES, mu=FEW).groupby(["n", "mu"]).time.agg(time="mean", std="std", runs="count")
    (group,) = read_groups(means)[1]
    assert (list(group.sample.variables), group.sample.runs.sum()) == (["n", "mu"], 120)


def test_a_sweep_gives_its_settings():
    runs = qdtheory.sweep(qdtheory.grid("onemax", n="7,15,31", k="1,2,4"), runs=2, jobs=1)
    assert variables(runs) == [["n", "k"]]
    twice = pd.concat([runs.to_frame().assign(seed=seed) for seed in (1, 2)], ignore_index=True)
    twice.insert(0, "w_max", twice.n + twice.seed)
    with pytest.raises(InputError, match="the column w_max varies"):
        read_groups(twice)


@pytest.mark.parametrize("header", ["μ", "µ", "mu", "Mu", r"$\mu$"])
@pytest.mark.parametrize("bound", ["μ n", "mu n", "μn", r"\mu n"])
def test_a_greek_letter_and_its_name_are_one(header, bound):
    data = design(n=SIZES, **{header: FEW})
    parsed, (group,) = read_groups(data, bound)
    assert np.exp(parsed.log(group.sample.variables)) == pytest.approx((data.n * data[header]).to_numpy())


@pytest.mark.parametrize("header", ["λ", "lam", "lambda"])
@pytest.mark.parametrize("bound", ["λn", "lam n", r"\lambda n"])
def test_lambda_has_a_short_name_too(header, bound):
    data = design(n=SIZES, **{header: FEW})
    parsed, (group,) = read_groups(data, bound)
    assert np.exp(parsed.log(group.sample.variables)) == pytest.approx((data.n * data[header]).to_numpy())
