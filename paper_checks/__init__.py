"""Exact checks of the paper's lemmas and proof steps, and the pytest gate on all claims."""

from . import binomial_lemma, jump_decay, proof_steps

CLAIMS = [binomial_lemma.CLAIM, jump_decay.CLAIM, proof_steps.CLAIM]
