"""Decides whether measured times grow like a bound. Nothing here knows of quality diversity.

The data pass through these steps, which docs/verdicts.md explains.

1. A `Sample` holds the runs, and `bounds/` reads the bound.
2. `statistic.py` reduces the runs of one setting to a mean with its error; `regression.py` does so for all of them.
3. `evidence.py` puts these means together with the bound, the variables that grow, and the errors that a law may have.
4. `orders/` lets laws compete to explain the means, and `ranking.py` turns their probabilities into verdicts.
   For a class of growth, such as 2^Ω(n), `classes.py` does that.
5. `verdict.py` gathers a verdict, its estimates and its reason (`reasons.py`) in a `Fit` (`outcome.py`).
6. `api.py` does all this for each group of a user's table. `fit_result.py` and `figure.py` present the fits.

`estimate.py` defines the number with an interval that all of them pass around. Two modules judge counts and not times:
`vanishing.py` whether a chance tends to 0, and `transition.py` where it passes ½.
"""
