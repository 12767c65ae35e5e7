"""With no option given, nothing leaks, nothing is lost, and no result is false."""

import json
import math
from pathlib import Path

import forcevec
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

CASES = Path(__file__).parents[2] / "tests/fixtures/cases"


def test_a_page_and_a_notebook_hold_only_the_attributes_that_they_show(tmp_path):
    graph = nx.path_graph(["ann", "bob", "cy"])
    for node in graph:
        graph.nodes[node].update(email=f"{node}@example.org", team=f"team-of-{node}")
    positions = forcevec.layout(graph)
    positions.save(tmp_path / "g.html", color="team")
    saved = (tmp_path / "g.html").read_text()
    assert "team-of-ann" in saved
    for page in [saved, positions.to_html(), positions.explore()._repr_html_()]:
        assert "example.org" not in page
    assert "ann@example.org" in positions.explore(show="email")._repr_html_()
    assert "team-of-ann" not in positions.to_html(show=["email"])


def test_a_checkpoint_and_a_side_file_replace_nothing(tmp_path):
    edges = [(0, 1), (1, 2)]
    embedding = forcevec.embed(edges, checkpoint=tmp_path / "run.ck")
    with pytest.raises(ValueError, match="resume="):
        forcevec.embed(edges, checkpoint=tmp_path / "run.ck")
    (tmp_path / "net.ids.txt").write_text("0 1\n")
    with pytest.raises(ValueError, match="net.ids.txt"):
        embedding.save(tmp_path / "net.npy")
    assert (tmp_path / "net.ids.txt").read_text() == "0 1\n"


def test_a_plain_classifier_tells_the_classes_of_a_dense_graph():
    random = np.random.default_rng(0)
    classes = random.integers(5, size=1000)
    chances = np.where(classes[:, None] == classes, 0.9, 0.7)
    edges = np.argwhere(np.triu(random.random(chances.shape) < chances, 1))
    vectors = forcevec.embed(edges).vectors
    model = LogisticRegression().fit(vectors[:500], classes[:500])
    assert model.score(vectors[500:], classes[500:]) >= 0.98


def test_row_i_is_node_i_where_nodes_are_numbered():
    edges = np.array([[3, 0], [0, 4], [4, 1], [1, 2], [2, 3]])
    expected = forcevec.embed(edges.T)
    embedding = forcevec.embed(edges)
    assert embedding.ids == [0, 1, 2, 3, 4]
    assert np.array_equal(embedding.vectors, expected.vectors)
    assert np.array_equal(embedding.to_gensim()[0], expected[0])

    frame = pd.DataFrame(edges, columns=["source", "target"])
    for graph in [nx.Graph(edges.tolist()), edges.tolist(), frame]:
        in_its_own_order = forcevec.embed(graph)
        assert in_its_own_order.ids == [3, 0, 4, 1, 2]
        assert np.array_equal(in_its_own_order.to_gensim()[0], expected[0])


def test_positions_are_compared_by_distance(tmp_path):
    spots = forcevec.load(CASES / "spots.csv")
    assert spots.most_similar("ann", topn=1) == [("bob", pytest.approx(0.2))]
    assert forcevec.similar(CASES / "spots.csv", top=1).target[0] == "bob"

    positions = forcevec.layout(nx.path_graph(9))
    positions.save(tmp_path / "p.csv")
    for found, node in [(positions, 3), (forcevec.load(tmp_path / "p.csv"), "3")]:
        assert {int(near) for near, _ in found.most_similar(node, topn=2)} == {2, 4}


def test_nodes_without_a_label_or_a_vector_are_not_scored():
    vectors = {node: [node % 2, 1 - node % 2] for node in range(60)}
    labels = {node: node % 2 if node >= 20 else math.nan for node in range(80)}
    scores = forcevec.evaluate("classify", vectors, labels, train=0.5)
    assert (scores["nodes"], scores["nodes_without_vector"]) == (40, 20)
    assert scores["macro_f1"] == pytest.approx(1)
    assert scores["commonest_micro_f1"] < 0.6


def test_queries_use_weights_and_say_what_they_measure():
    close = pd.read_csv(CASES / "close-too.csv")
    assert forcevec.suggest(close, ["ann"], top=1).target == ["eli"]
    assert forcevec.suggest(pd.read_csv(CASES / "family.csv"), ["bob"]).target[0] in ("cy", "dee")
    with pytest.raises(ValueError, match='stiffness="weight"'):
        forcevec.setse(close, "load", weight="weight", nodes={"load": {"ann": 1, "eli": -1}})

    karate = nx.karate_club_graph()
    groups = forcevec.communities(karate, resolution=0.5)
    expected = nx.community.modularity(karate, groups.to_sets())
    assert groups.plain_modularity == pytest.approx(expected)


def test_a_layout_saves_the_graph_that_it_was_given(tmp_path):
    def saved(graph):
        forcevec.layout(graph).save(tmp_path / "g.json")
        return nx.node_link_graph(json.loads((tmp_path / "g.json").read_text()), edges="edges")

    build = nx.DiGraph([("zip", "make", {"tool": "cc", "ok": True}), ("make", "app")])
    build.add_node("zip", code="12345", done=False)
    found = saved(build)
    assert found.is_directed()
    assert sorted(found.edges(data=True)) == sorted(build.edges(data=True))
    assert (found.nodes["zip"]["code"], found.nodes["zip"]["done"]) == ("12345", False)

    loans = pd.DataFrame({"from": ["zoe"], "to": ["ann"], "amount": [50], "code": ["7"]})
    assert list(saved(loans).edges(data=True)) == [("ann", "zoe", {"amount": 50, "code": "7"})]
    assert '"source":"zoe"' in (tmp_path / "g.json").read_text()


def test_an_encoding_can_be_named(tmp_path):
    (tmp_path / "g.csv").write_bytes("source,target\nЯ,b\n".encode("cp1251"))
    assert forcevec.embed(tmp_path / "g.csv", encoding="cp1251").ids == ["b", "Я"]
