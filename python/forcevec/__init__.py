"""Graph embeddings and layouts by force simulation, on any GPU or with SIMD on the CPU."""

from ._api import devices, embed, evaluate, layout, setse, verify
from ._compat import Force2Vec, forceatlas2_layout
from ._results import Embedding, Layout, Setse, load

__all__ = [
    "Embedding",
    "Force2Vec",
    "Layout",
    "Setse",
    "devices",
    "embed",
    "evaluate",
    "forceatlas2_layout",
    "layout",
    "load",
    "setse",
    "verify",
]
