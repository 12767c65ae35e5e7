"""Describes the backend to networkx.

networkx loads this whenever it is imported, so it stands apart from forcevec and imports nothing.
"""


def describe() -> dict[str, object]:
    return {
        "backend_name": "forcevec",
        "project": "forcevec",
        "package": "forcevec",
        "short_summary": "Layouts and communities on any GPU, or with SIMD on the CPU.",
        "functions": {
            "forceatlas2_layout": {
                "additional_docs": "Follows Gephi's rules, in 2 or 3 dimensions.",
            },
            "leiden_communities": {
                "additional_docs": "Undirected modularity. No self-loops, `max_level` or `theta`.",
            },
        },
    }
