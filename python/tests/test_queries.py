import forcevec
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse


@pytest.mark.parametrize("resolution", [0.5, 1, 2])
def test_communities_have_the_modularity_that_networkx_computes_and_match_its_louvain(resolution):
    graph = nx.les_miserables_graph()
    found = forcevec.communities(graph, resolution=resolution)
    modularity = nx.community.modularity(graph, found.to_sets(), resolution=resolution)
    assert found.modularity == pytest.approx(modularity, abs=1e-6)
    louvain = nx.community.louvain_communities(graph, resolution=resolution, seed=0)
    assert modularity > nx.community.modularity(graph, louvain, resolution=resolution) - 0.005


def test_similar_finds_what_numpy_does_under_the_callers_keys():
    vectors = np.random.default_rng(0).normal(size=(200, 9))
    keys = [("node", -index) for index in range(200)]
    found = forcevec.similar(dict(zip(keys, vectors, strict=True)), top=4)
    unit = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    expected = np.argsort(-unit @ unit.T, axis=1)[:, 1:5]
    assert found.target == [keys[index] for index in expected.ravel()]
    assert list(found.to_pandas().columns) == ["source", "target", "score"]


def test_suggest_finds_an_edge_that_was_removed():
    graph = nx.relaxed_caveman_graph(30, 8, 0.05, seed=1)
    a, b = max(graph.edges, key=lambda edge: len(list(nx.common_neighbors(graph, *edge))))
    graph.remove_edge(a, b)
    found = forcevec.suggest(graph, [a], top=3)
    assert found.source == [a] * 3 and found.target[0] == b
    assert found.quality["hits_at_10"] > 0.8


def test_features_give_the_same_vectors_in_every_form(tmp_path):
    graph = nx.relaxed_caveman_graph(6, 8, 0.1, seed=1)
    values = np.random.default_rng(0).normal(size=(50, 3)).astype(np.float32)
    frame = pd.DataFrame(values, columns=["a", "b", "c"])
    with_ids = frame.reset_index(names="id").iloc[::-1]
    pl.DataFrame(with_ids.to_dict("list")).write_parquet(tmp_path / "f.parquet")
    expected = forcevec.embed(graph, features=values, dim=8)
    assert expected.ids == [*graph, 48, 49]
    for features in [
        scipy.sparse.csc_array(values),
        frame,
        with_ids,
        pl.DataFrame(with_ids.to_dict("list")),
        tmp_path / "f.parquet",
    ]:
        found = forcevec.embed(graph, features=features, dim=8)
        assert np.array_equal(found.vectors, expected.vectors), type(features)


def test_features_reduce_to_the_principal_axes_that_numpy_finds():
    # With no edge, the vectors are the features' leading principal components.
    random = np.random.default_rng(0)
    values = random.normal(size=(300, 2)) @ random.normal(size=(2, 40))
    values += 0.05 * random.normal(size=values.shape)
    vectors = forcevec.embed(nx.empty_graph(300), features=values, dim=2).vectors
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    components = np.linalg.svd(standard, full_matrices=False)[0][:, :2]
    unexplained = vectors - components @ (components.T @ vectors)
    assert np.linalg.norm(unexplained) < 0.01 * np.linalg.norm(vectors)


def test_ids_that_count_from_1_are_not_matched_with_rows_that_count_from_0():
    with pytest.raises(ValueError, match="counted from 0"):
        forcevec.embed([(1, 2), (2, 3), (3, 4)], features=np.eye(4))
