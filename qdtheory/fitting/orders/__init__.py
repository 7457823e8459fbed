"""Lets orders of growth compete to explain measured means. docs/verdicts.md explains the rule in full.

These words are used throughout.

- A *term* is a product such as n² log n, and a *law* is a sum of terms of which none dominates another.
- An *expansion* gives each term of a law a constant and lower-order terms, as in 2 n² log n − 3 n².
- The *misfit* is the share by which a mean may miss its expansion, apart from the noise of the runs.
- A *departure* is a smooth and bounded factor without a formula, by which all means may leave the expansion together.
- A *candidate* is a law that competes, and a *model* is a candidate with one expansion and one misfit.

`region.py` describes the measured settings and the ways in which they can grow. `basis.py` lists the factors that
terms are made of, and finds the law of a bound. `prior.py` says how common each law, expansion and misfit is.
`search.py` picks the candidates, `laplace.py` fits their models, and `posterior.py` turns the fits into probabilities
and predictions. `formula.py` writes the fitted law as a formula. For a class of growth, `exponents.py` takes the place
of the search.
"""
