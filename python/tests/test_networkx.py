import inspect
import os
import re
import subprocess
import sys

import forcevec
import networkx as nx
import numpy as np
import pytest

KARATE = nx.karate_club_graph()


@pytest.mark.filterwarnings("error")
def test_the_backend_lays_out_with_the_engine_and_sees_each_change_to_the_graph():
    graph = KARATE.copy()
    first = nx.forceatlas2_layout(graph, weight="weight", seed=1, backend="forcevec")
    same = forcevec.forceatlas2_layout(graph, weight="weight", seed=np.random.RandomState(1))
    assert all(np.array_equal(first[node], same[node]) for node in graph)
    graph[0][1]["weight"] = 100
    second = nx.forceatlas2_layout(graph, weight="weight", seed=1, backend="forcevec")
    assert np.linalg.norm(second[0] - second[1]) < np.linalg.norm(first[0] - first[1])
    stored = nx.forceatlas2_layout(graph, store_pos_as="pos", dim=3, backend="forcevec")
    assert np.array_equal(graph.nodes[5]["pos"], stored[5]) and stored[5].shape == (3,)


def leiden(graph, **options):
    """networkx 3.7 added `metric`, with another default."""
    function = nx.community.leiden_communities
    if "metric" in inspect.signature(function).parameters:
        options = {"metric": "modularity", **options}
    return function(graph, backend="forcevec", **options)


def test_a_weight_that_no_edge_has_counts_as_1():
    path = nx.path_graph(5)
    found = forcevec.forceatlas2_layout(path, weight="weight")
    assert np.array_equal(found[2], forcevec.forceatlas2_layout(path)[2])


def test_leiden_finds_the_best_partition_of_the_karate_club():
    found = leiden(KARATE, weight=None, seed=0)
    assert nx.community.modularity(KARATE, found, weight=None) == pytest.approx(0.4198, abs=1e-4)


def test_parallel_edges_add_up():
    for heavy in ([(0, 1), (2, 3)], [(1, 2), (3, 0)]):
        ring = nx.cycle_graph(4, nx.MultiGraph)
        ring.add_edges_from(5 * heavy)
        found = leiden(ring, seed=0)
        assert set(map(frozenset, found)) == set(map(frozenset, heavy))


def test_what_is_not_supported_is_declined():
    for call in [
        lambda: nx.forceatlas2_layout(KARATE, dim=4, backend="forcevec"),
        lambda: leiden(KARATE, max_level=1),
        lambda: nx.pagerank(KARATE, backend="forcevec"),
    ]:
        with pytest.raises(NotImplementedError):
            call()


def test_another_metric_than_modularity_is_never_ignored():
    # Before networkx 3.7 there is no such argument.
    with pytest.raises((NotImplementedError, TypeError)):
        leiden(KARATE, metric="cpm")


def test_importing_networkx_does_not_import_forcevec():
    program = "import sys, networkx; print('forcevec' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_the_tests_of_networkx_pass_on_the_backend(tmp_path):
    modules = [
        "networkx.algorithms.community.tests.test_leiden",
        "networkx.drawing.tests.test_layout",
    ]
    layout_tests = "forceatlas2 or smoke_int or smoke_string or empty_graph or node_at_center"
    chosen = f"leiden or {layout_tests} or only_some_pos or smoke_seed"
    # The other functions that those tests call fall back. The log shows what the backend ran.
    finished = subprocess.run(
        [sys.executable, "-m", "pytest", "-rP", "--log-level=DEBUG", "-k", chosen, "--pyargs"]
        + modules,
        env=os.environ | {"NETWORKX_TEST_BACKEND": "forcevec", "NETWORKX_FALLBACK_TO_NX": "1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, finished.stdout[-3000:]
    ran = re.findall(r"Using backend 'forcevec' for call to '(\w+)'", finished.stdout)
    assert ran.count("leiden_communities") >= 10 and ran.count("forceatlas2_layout") >= 5
