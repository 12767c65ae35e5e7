import copy
import subprocess
import sys

import forcevec
import networkx as nx
import numpy as np
import pandas as pd
import pytest

KARATE = nx.karate_club_graph()
# numpy 1.22 has it under a private name.
from_dlpack = getattr(np, "from_dlpack", None) or np._from_dlpack


def test_a_layout_saves_the_bytes_that_the_command_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Shuffled, so that the frame's order of nodes is not the engine's.
    edges = nx.to_pandas_edgelist(KARATE).sample(frac=1, random_state=0)
    nodes = pd.DataFrame(list(KARATE.nodes(data="club")), columns=["id", "club"])
    edges.to_csv("edges.csv", index=False)
    nodes.to_csv("nodes.csv", index=False)
    suffixes = ["png", "svg", "gif", "html", "gexf", "graphml", "json", "dot"]
    command = "layout edges.csv --nodes nodes.csv --color club --names 3 --size 128"
    outputs = [f"--output=command.{suffix}" for suffix in suffixes]
    subprocess.run([sys.executable, "-m", "forcevec", *command.split(), *outputs], check=True)

    positions = forcevec.layout(edges, nodes=nodes)
    for suffix in suffixes:
        positions.save(f"python.{suffix}", color="club", names=3, size=128)
        expected = (tmp_path / f"command.{suffix}").read_bytes()
        assert (tmp_path / f"python.{suffix}").read_bytes() == expected, suffix
    with pytest.raises(ValueError, match=r"\.csv.*\.svg"):
        positions.save("picture.jpg")


def test_values_colour_a_picture_as_the_attribute_does():
    positions = forcevec.layout(KARATE)
    clubs = pd.Series(dict(KARATE.nodes(data="club")), name="club")
    bare = forcevec.layout(nx.to_scipy_sparse_array(KARATE))
    assert bare.draw(clubs[::-1], size=200)._repr_png_() == positions.to_png("club", 200)
    assert bare.to_png(clubs.to_dict(), 200) == bare.to_png(clubs.to_numpy(), 200)
    assert bare.to_png(clubs.to_dict(), 200) != bare.to_png(size=200)


def test_vectors_leave_without_a_copy():
    embedding = forcevec.embed(KARATE, dim=8)
    keyed = embedding.to_gensim()
    views = [np.asarray(embedding), from_dlpack(embedding), keyed.vectors]
    # Before Python 3.12, a class cannot offer a buffer.
    buffer = memoryview(embedding if sys.version_info >= (3, 12) else embedding.vectors)
    for view in [*views, np.asarray(buffer)]:
        assert view.shape == (34, 8) and np.shares_memory(view, embedding.vectors)
    assert not np.shares_memory(np.array(embedding), embedding.vectors)
    nearest = [str(node) for node, _ in embedding.most_similar(33, topn=3)]
    assert [key for key, _ in keyed.most_similar("33", topn=3)] == nearest


def test_results_print_in_one_short_line():
    for result in [
        forcevec.embed(KARATE),
        forcevec.layout(KARATE),
        forcevec.setse(KARATE, "club"),
        forcevec.communities(KARATE),
        forcevec.suggest(KARATE),
        forcevec.Force2Vec(KARATE, dim=8),
    ]:
        assert len(repr(result)) < 80 and "\n" not in repr(result)


def test_most_similar_follows_vectors_that_are_rescaled_in_place():
    found = forcevec.embed([(node, (node + step) % 40) for node in range(40) for step in (1, 7)])
    before = found.most_similar(3, topn=5)
    found.vectors *= np.arange(1, 41, dtype=np.float32)[:, None]
    after = found.most_similar(3, topn=5)
    assert [node for node, _ in after] == [node for node, _ in before]
    assert np.allclose([score for _, score in after], [score for _, score in before], atol=1e-5)
    assert len(found.most_similar(3, topn=100)) == 39


def test_most_similar_keeps_a_neighbour_whose_vector_is_shortened_in_place():
    found = forcevec.embed([(node, (node + step) % 40) for node in range(40) for step in (1, 7)])
    [(nearest, _)] = found.most_similar(3, topn=1)
    found.vectors[found.ids.index(nearest)] *= 0.01
    assert found.most_similar(3, topn=1)[0][0] == nearest


def test_results_can_be_compared_copied_and_indexed_by_a_list():
    graph = nx.path_graph(5)
    embedding = forcevec.embed(graph, dim=4)
    assert (embedding == forcevec.embed(graph, dim=4)) is True
    assert (embedding == forcevec.embed(graph, dim=4, seed=1)) is False
    assert np.array_equal(embedding[[3, 0]], embedding.vectors[[3, 0]])
    assert copy.copy(forcevec.layout(graph)).to_png().startswith(b"\x89PNG")


def test_a_call_needs_no_standard_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert len(forcevec.embed(nx.path_graph(5), dim=4)) == 5


def test_a_workers_limit_on_threads_caps_the_default(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert forcevec.embed(nx.path_graph(5), device="cpu").report["threads"] == 1
    assert forcevec.embed(nx.path_graph(5), device="cpu", threads=2).report["threads"] == 2
