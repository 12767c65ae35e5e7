"""networkx's functions, and the interface by which it finds them as `backend="forcevec"`."""

import inspect
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._api import layout
from ._options import with_suggestions
from ._queries import communities

_ONLY_MODULARITY = 'only metric="modularity" is supported'


@with_suggestions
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

    >>> import networkx
    >>> forceatlas2_layout(networkx.path_graph(3), max_iter=50)[0].shape
    (2,)
    """
    if len(G) == 0:
        return {}
    sizes = node_size or {}
    attributes = {"size": {node: sizes.get(node, 1) for node in G}, "fa2_mass": node_mass or {}}
    positions = layout(
        G,
        method="fa2",
        init=pos or None,
        dim=None if pos else dim,
        iterations=max_iter,
        seed=_as_number(seed),
        nodes=attributes,
        weight=_weight_if_present(G, weight),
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


def leiden_communities(
    G: Any,
    weight: str | None = "weight",
    resolution: float = 1,
    max_level: None = None,
    seed: Any = None,
    *,
    metric: str = "modularity",
    theta: float | None = None,
) -> list[set[Hashable]]:
    """Takes the arguments of networkx's function of this name. `can_run` declines some."""
    if metric != "modularity":
        raise NotImplementedError(_ONLY_MODULARITY)
    if len(G) == 0:
        return []
    weight = _weight_if_present(G, weight)
    if G.is_multigraph() and weight is None:
        # In networkx's modularity, parallel edges add up.
        counted = G.__class__()
        counted.add_nodes_from(G)
        counted.add_edges_from(G.edges(), weight=1)
        return leiden_communities(counted, "weight", resolution, seed=seed)
    return communities(G, weight=weight, resolution=resolution, seed=_as_number(seed)).to_sets()


def _as_number(seed: Any) -> int:
    """networkx also takes a generator of random numbers."""
    return int(seed.random() * 2**32) if hasattr(seed, "random") else int(seed or 0)


def _weight_if_present(G: Any, weight: str | None) -> str | None:
    """In networkx, an edge without the attribute weighs 1, even if no edge has it."""
    is_present = weight is not None and any(weight in edge[-1] for edge in G.edges(data=True))
    return weight if is_present else None


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason to decline."""
    if name == "leiden_communities":
        return _can_run_leiden(args, kwargs)
    pos = args[1] if len(args) > 1 else kwargs.get("pos")
    dim = len(next(iter(pos.values()))) if pos else kwargs.get("dim", 2)
    return dim in (2, 3) or "a layout has 2 or 3 dimensions"


def _can_run_leiden(args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    import networkx

    # The arguments and their defaults differ between the releases of networkx.
    signature = inspect.signature(networkx.community.leiden_communities)
    call = signature.bind(*args, **kwargs)
    call.apply_defaults()
    if call.arguments.get("metric", "modularity") != "modularity":
        return _ONLY_MODULARITY
    if call.arguments["G"].is_directed():
        return "the modularity of directed graphs is not supported"
    for name in ("max_level", "theta"):
        if name in call.arguments and call.arguments[name] != signature.parameters[name].default:
            return f"{name} is not supported"
    return True


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    return True


def convert_from_nx(G: Any, *args: Any, **kwargs: Any) -> Any:
    """The graph itself, which each call reads anew."""
    # networkx would cache this, and warn at the next call that the copy may be stale.
    cache = getattr(G, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("forcevec", None)
    return G


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result
