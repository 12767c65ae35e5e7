"""Each export, read by the program that it is for."""

import itertools
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

CRATES = Path(__file__).parents[2] / "examples/crates.csv"
WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "json": lambda graph, path: Path(path).write_text(
        json.dumps(nx.node_link_data(graph, edges="edges"))
    ),
}
READERS = {
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "json": lambda path: nx.node_link_graph(json.loads(Path(path).read_text()), edges="edges"),
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def forcevec(line):
    subprocess.run([sys.executable, "-m", "forcevec", *line.split(), "--quiet"], check=True)


def graphviz(line):
    if shutil.which("neato") is None and "FORCEVEC_REQUIRE_ALL" not in os.environ:
        pytest.skip("Graphviz is not installed")
    return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout


def test_igraph_finds_no_weights_in_an_unweighted_graph():
    forcevec(f"convert {CRATES} -o g.graphml")
    graph = igraph.Graph.Read_GraphML("g.graphml")
    assert graph.ecount() == 714 and not graph.is_weighted()


@pytest.mark.parametrize(("source", "target"), list(itertools.product(WRITERS, READERS)))
def test_networkx_finds_the_types_that_the_input_declared(source, target):
    values = {"flag": False, "code": "12345", "count": 3, "whole": 2.0}
    graph = nx.DiGraph()
    graph.add_node("b", gap=math.nan, **values)
    graph.add_edge("b", "a", gap=math.nan, **values)
    WRITERS[source](graph, f"in.{source}")
    forcevec(f"convert in.{source} -o out.{target}")

    found = READERS[target](f"out.{target}")
    assert found.is_directed()
    for data in [found.nodes["b"], found.edges["b", "a"]]:
        assert math.isnan(data["gap"])
        for name, value in values.items():
            assert (data[name], type(data[name])) == (value, type(value))


def test_pandas_finds_the_table_that_came_in():
    table = pd.DataFrame(
        {
            "source": ["zoe", "ann", "ann"],
            "target": ["ann", "zoe", "zoe"],
            "weight": [0.1, 2.5, 1e-50],
            "amount": [1, 2, 2**60],
            "paid": [True, False, True],
            "code": ["007", "12", "a, b"],
        }
    )
    table.to_csv("in.csv")
    table.to_parquet("in.parquet")
    for name in ["in.csv", "in.parquet"]:
        forcevec(f"convert {name} -o out.csv")
        pd.testing.assert_frame_equal(pd.read_csv("out.csv"), table)


@pytest.mark.parametrize("seed", range(4))
def test_scipy_finds_the_matrix_that_came_in(seed):
    matrix = scipy.sparse.random(30, 30, density=0.1, random_state=seed)
    if seed % 2:
        matrix += matrix.T
    if seed >= 2:
        matrix = 4 * scipy.sparse.identity(30) - matrix
    scipy.io.mmwrite("in.mtx", matrix)
    forcevec("convert in.mtx -o out.mtx")
    assert np.array_equal(scipy.io.mmread("out.mtx").toarray(), scipy.io.mmread("in.mtx").toarray())


@pytest.mark.parametrize("method", ["auto", "energy"])
def test_graphviz_draws_our_picture(method):
    forcevec(f"layout {CRATES} --method {method} -o g.dot -o g.json")
    ours = json.loads(Path("g.json").read_text())["nodes"]
    theirs = json.loads(graphviz("neato -n -Tjson0 g.dot"))["objects"]
    assert [node["id"] for node in ours] == [node["name"] for node in theirs]

    def in_widths(centres, radii):
        centres = np.array(centres, float)
        return np.c_[centres - centres.mean(axis=0), radii] / np.ptp(centres[:, 0])

    expected = in_widths([[node["x"], node["y"]] for node in ours], [node["size"] for node in ours])
    points = [node["pos"].split(",") for node in theirs]
    found = in_widths(points, [36 * float(node["width"]) for node in theirs])
    assert np.abs(found - expected).max() < 1e-3


def test_graphviz_draws_the_same_labels_after_a_conversion():
    Path("in.dot").write_text(
        r"""digraph {
            "by\nid"; a [label="one\ntwo"]; b [label=<<b>bold</b>>];
            c [label="<b>bold</b>"]; d [label="one\\ntwo \"\N\""];
            a -> b [label="left\lright\r"];
        }"""
    )
    forcevec("convert in.dot -o g.fvg")
    forcevec("convert g.fvg -o out.dot")

    def texts(name):
        drawn = json.loads(graphviz(f"dot -Tjson {name}"))
        items = drawn["objects"] + drawn["edges"]
        steps = [
            [(step["op"], step.get("text"), step.get("fontchar")) for step in item["_ldraw_"]]
            for item in items
        ]
        return sorted(map(str, steps))

    assert texts("out.dot") == texts("in.dot")
