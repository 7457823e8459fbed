import gc
import sys

import pytest
from hypothesis import settings
from support import ROOT

sys.path.append(str(ROOT))  # for the cases in benchmarks/
gc.set_threshold(50_000)  # as the commands do: the compiler makes many objects and little garbage
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="module")
def spare_the_collector():
    """What earlier modules imported and compiled stays, and each search for garbage in it takes seconds."""
    gc.freeze()
