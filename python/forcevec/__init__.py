"""Graph embeddings and layouts by force simulation, on any GPU or with SIMD on the CPU."""

from . import _native
from ._api import embed, layout, setse
from ._backend import forceatlas2_layout
from ._call import ForcevecWarning
from ._checks import devices, evaluate, verify
from ._estimator import Force2Vec
from ._queries import Communities, Pairs, communities, similar, suggest
from ._results import Embedding, Layout, Setse, load

__version__ = _native.version()

__all__ = [
    "Communities",
    "Embedding",
    "Force2Vec",
    "ForcevecWarning",
    "Layout",
    "Pairs",
    "Setse",
    "communities",
    "devices",
    "embed",
    "evaluate",
    "forceatlas2_layout",
    "layout",
    "load",
    "setse",
    "similar",
    "suggest",
    "verify",
]
