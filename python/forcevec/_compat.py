"""The engine behind the interfaces of scikit-learn and networkx."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._api import embed, layout


class Force2Vec:
    """An estimator in scikit-learn's manner.

    It takes the options of `embed`, and `fit` takes its graphs.
    """

    def __init__(self, **options: Any) -> None:
        self._options = options

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._options.items())
        return f"Force2Vec({arguments})"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The options that were set. The others have the engine's defaults."""
        return dict(self._options)

    def set_params(self, **options: Any) -> "Force2Vec":
        """Changes options, and returns the estimator."""
        self._options.update(options)
        return self

    def fit(self, graph: Any, y: Any = None) -> "Force2Vec":
        """Sets `embedding_`, with a row for each node, and `ids_`."""
        result = embed(graph, **self._options)
        self.embedding_ = result.vectors
        self.ids_ = result.ids
        return self

    def fit_transform(self, graph: Any, y: Any = None) -> NDArray[np.float32]:
        """Fits, and returns `embedding_`."""
        return self.fit(graph).embedding_


def forceatlas2_layout(
    G: Any,
    pos: Mapping[Hashable, Any] | None = None,
    *,
    max_iter: int = 100,
    jitter_tolerance: float = 1.0,
    scaling_ratio: float = 2.0,
    gravity: float = 1.0,
    distributed_action: bool = False,
    strong_gravity: bool = False,
    node_mass: Mapping[Hashable, float] | None = None,
    node_size: Mapping[Hashable, float] | None = None,
    weight: str | None = None,
    linlog: bool = False,
    seed: Any = None,
    dim: int = 2,
    store_pos_as: str | None = None,
) -> dict[Hashable, NDArray[np.float32]]:
    """Takes the arguments of networkx's function of this name, and follows Gephi's rules.

    Without a seed, the seed is 0.
    """
    if len(G) == 0:
        return {}
    if hasattr(seed, "random"):
        # networkx also takes a generator of random numbers.
        seed = int(seed.random() * 2**32)
    sizes = node_size or {}
    attributes = {"size": {node: sizes.get(node, 1) for node in G}, "fa2_mass": node_mass or {}}
    positions = layout(
        G,
        method="fa2",
        init=pos or None,
        dim=None if pos else dim,
        iterations=max_iter,
        seed=seed,
        nodes=attributes,
        weight=weight,
        tolerance=jitter_tolerance,
        scaling=scaling_ratio,
        gravity=gravity,
        dissuade_hubs=distributed_action,
        strong_gravity=strong_gravity,
        linlog=linlog,
        prevent_overlap=node_size is not None,
    )
    if store_pos_as is not None:
        for node, position in positions.items():
            G.nodes[node][store_pos_as] = position
    return dict(positions)
