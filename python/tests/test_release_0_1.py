"""The calls in the manual of release 0.1.0. They must always pass."""

import forcevec
import networkx as nx
import numpy as np
import pytest


def test_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = nx.karate_club_graph()
    embedding = forcevec.embed(graph, dim=64, seed=1)

    assert embedding.vectors.shape == (len(embedding.ids), 64)
    assert embedding[33].dtype == np.float32
    embedding.most_similar(33, topn=3)
    embedding.to_pandas()
    embedding.save("karate.npz")

    positions = forcevec.layout(graph)
    nx.draw(graph, positions)
    positions.explore()
    positions.save("karate.html")
    positions.save("karate.png", color="club")

    pinned = forcevec.layout(graph, method="fa2", init=positions, pin=[0, 33], linlog=True)

    springs = forcevec.setse(graph, categorical="club")
    assert len(springs.nodes["id"]) == 34 and len(springs.edges["from"]) == 78

    clubs = dict(graph.nodes(data="club"))
    assert forcevec.evaluate("classify", embedding, clubs, train=0.5)["micro_f1"] > 0.8

    for device in forcevec.devices()[1:]:
        assert forcevec.verify(graph, device=device["device"], epochs=10)["passed"]

    vectors = forcevec.Force2Vec(dim=32).fit_transform(graph)
    pos = forcevec.forceatlas2_layout(graph, max_iter=200)

    assert vectors.shape == (34, 32) and set(pos) == set(graph)
    assert np.array_equal(pinned[33], positions[33])
    assert np.array_equal(forcevec.load("karate.npz")["33"], embedding[33])
    assert embedding.notes and embedding.report["nodes"] == 34


def test_the_options_that_the_text_names(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("from,to,size\na,b,2\nb,c,1\n")
    reading = {
        "source": "from",
        "target": "to",
        "weight": "size",
        "format": "edges",
        "header": True,
    }
    heard = []
    embedding = forcevec.embed(
        path,
        **reading,
        directed=True,
        threads=1,
        progress=False,
        callback=lambda done, loss: heard.append(done),
    )
    assert list(embedding.ids) == ["a", "b", "c"] and heard[-1] == 1
    assert len(forcevec.embed(path, header=True, bipartite=True, unweighted=True).ids) == 4
    with pytest.raises(ValueError):
        forcevec.embed(path, dim=0)
    with pytest.raises(OSError):
        forcevec.embed(tmp_path / "missing.csv")
