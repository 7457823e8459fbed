"""Tests what a proof claims of a single step of an algorithm.

Most runtime proofs measure each state of the algorithm by a number. A *potential* says how far the state is from the
goal, and the proof bounds its *drift*, the amount by which one step lowers it on average. A *level* never falls, and
the proof bounds the chance that one step raises it. We call either number the *value* of the state, and the drift or
the chance its *progress*. Such a claim has to hold in every state, so a single state can refute it.

Each file builds on those before it:

- ``draws`` makes the random choices of a step follow a script, so that the outcomes of the step can be listed.
- ``stepping`` copies a state, makes single steps from it, and calls the user's potential or level.
- ``progress`` measures the progress from one state, tests it against the claim, and presents a counterexample.
- ``search`` collects states from real runs and near them, and looks among them for one in which the claim fails.
- ``jumps`` tests a bound on the chance of long jumps, which the negative drift theorem needs as well.
- ``theorems`` derives the bound on the time that follows if there is none.

The checks ``Drift`` and ``Levels`` in ``qdtheory.checks.steps`` call these and report the result.
"""
