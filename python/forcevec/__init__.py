"""Graph embeddings and layouts by force simulation, on any GPU or with SIMD on the CPU."""

from ._api import devices, embed, evaluate, layout, setse, verify
from ._compat import Force2Vec, forceatlas2_layout
from ._queries import Communities, Pairs, communities, similar, suggest
from ._results import Embedding, Layout, Setse, load

__all__ = [
    "Communities",
    "Embedding",
    "Force2Vec",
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
