"""What counts as a seed."""

import numpy as np

from qdtheory.options import whole_number

Seed = int | np.random.SeedSequence | np.random.Generator


def root_seed(seed: Seed) -> int:
    """Turn any seed into the whole number that outputs record, and that gives the same runs again."""
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**63))
    if not isinstance(seed, np.random.SeedSequence):
        return whole_number("seed", seed, least=0)
    if isinstance(seed.entropy, int | np.integer) and not seed.spawn_key:
        return int(seed.entropy)
    return int(seed.generate_state(1, np.uint64)[0]) >> 1
