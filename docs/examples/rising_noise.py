"""The (1+1) EA on OneMax under one-bit noise, after Droste (GECCO 2004).

With the probability p, a uniform bit is flipped before each evaluation. Noise of p = 1/n leaves the order of the time
as it is, while the time explodes once p is well beyond (log n)/n.
"""

from qdtheory import Claim, Scaling, Series, grid
from qdtheory.checks import MeanTimes

NOISY_EA = {"algorithm": "ea", "noise": "one-bit"}
FAINT = Series("p = 1/n", grid("onemax", n="16..512", noise_level="1/n", **NOISY_EA), (2000, 200))
RISING = Series("n = 32", grid("onemax", n=32, noise_level="0.025..0.8", **NOISY_EA), 50)
CLAIM = Claim(
    "rising-noise",
    statement=r"Under one-bit noise with $p = 1/n$, the (1+1) EA optimises OneMax in $\Theta(n \log n)$ evaluations.",
    checks=[
        Scaling(
            FAINT, "n log n", rivals=["n^2"], figure="ratio", doublings=2, panel="Faint noise costs a constant factor"
        ),
        MeanTimes(RISING, over="noise_level", panel="Strong noise costs far more"),
    ],
)
