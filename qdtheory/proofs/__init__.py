"""Computes with the steps of an algorithm: its exact time, and what a proof claims of a single step.

Most runtime proofs measure each state of the algorithm by a number. A *potential* says how far the state is from the
goal, and the proof bounds its *drift*, the amount by which one step lowers it on average. A *level* never falls, and
the proof bounds the chance that one step raises it. We call either number the *value* of the state, and the drift or
the chance its *progress*. Such a claim has to hold in every state, so a single state can refute it.

One step:

- ``draws`` makes its random choices follow a script, and ``outcomes`` lists and samples what comes of them.
- ``stepping`` copies a state, makes steps from it, and calls the user's functions. ``identity`` tells equal states.

All states:

- ``enumeration`` follows the outcomes to a Markov chain, which ``shortcuts`` gets faster for the commonest algorithms.
- ``chain`` solves it for the time to the goal, and ``exact`` offers that to users.

A proof's claim, for the checks ``Drift`` and ``Levels`` in ``qdtheory.checks.steps``:

- ``progress`` measures the progress from one state, tests it against the claim, and presents a counterexample.
- ``exhaustive`` computes it in all states. Where those are too many, ``search`` looks for one in which the claim fails.
- ``jumps`` tests a bound on the chance of long jumps, which the negative drift theorem needs as well.
- ``theorems`` derives the bound on the time that follows.

``potentials`` looks for a potential, with the linear programme in ``programme``.
"""
