"""Which algorithms the fast engines and the exact chain can serve, and their forms of the mutations."""

from qdtheory.algorithms import Gsemo, MapElites, OnePlusOne, Semo
from qdtheory.algorithms.fields import options_of
from qdtheory.engines.archives import ea, gsemo, qd
from qdtheory.engines.archives.base import Archive
from qdtheory.engines.mutations import at_least_one, heavy_tailed, one_bit, standard
from qdtheory.engines.mutations.base import Mutation
from qdtheory.setting import Setting, class_of

MUTATIONS = {
    "standard": standard.MUTATION,
    "one-bit": one_bit.MUTATION,
    "at-least-one": at_least_one.MUTATION,
    "heavy-tailed": heavy_tailed.MUTATION,
}
_ARCHIVES = {MapElites: qd.ARCHIVE, OnePlusOne: ea.ARCHIVE, Gsemo: gsemo.ARCHIVE, Semo: gsemo.ARCHIVE}
_SERVED = ("k", "c", "mutation", "beta", "strict", "blocks")
"""Any other field of the algorithm has to have its default."""


def archive_of(setting: Setting) -> Archive:
    """It has no forms unless the algorithm is exactly one of the paper's. A subclass may have changed anything."""
    own = options_of(kind := class_of(setting.algorithm))
    others = (name for name in setting.options if name in own and name not in _SERVED)
    if kind in _ARCHIVES and all(own[name].is_default(setting.options[name]) for name in others):
        return _ARCHIVES[kind]
    return Archive()


def mutation_of(setting: Setting) -> Mutation:
    return MUTATIONS[setting.mutation]
