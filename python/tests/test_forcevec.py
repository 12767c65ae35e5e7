import _thread
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import forcevec
import igraph
import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from sklearn.base import clone

matplotlib.use("Agg")
KARATE = nx.karate_club_graph()
EDGES = np.array([(u, v, data["weight"]) for u, v, data in KARATE.edges(data=True)])
FRAME = pd.DataFrame(EDGES, columns=["Source", "Target", "weight"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("karate.txt", EDGES, fmt="%d")


def command(arguments):
    subprocess.run([sys.executable, "-m", "forcevec", *arguments.split()], check=True)


def test_parts_give_the_commands_vectors_on_the_cpu_and_run_on_every_gpu():
    command("generate communities --nodes 700 --edges 2000 -o g.txt")
    command("embed g.txt -o v.npy --parts 3 --dim 32")
    result = forcevec.embed("g.txt", parts=3, dim=32)
    assert np.array_equal(result.vectors, np.load("v.npy"))
    on_gpus = forcevec.embed("g.txt", parts=3, dim=8, epochs=2, device="gpu:all")
    assert on_gpus.report["device"] == "gpu" and on_gpus.report["settings"]["parts"] == 3


@pytest.mark.skipif(sys.platform != "linux", reason="the mock driver is for Linux")
def test_a_lost_gpu_ends_in_a_result_and_in_no_panic():
    with_mock = Path(__file__).parents[2] / "tests/gpu/with-mock"
    program = "import forcevec; print(forcevec.embed('karate.txt', dim=8, device='gpu').notes)"
    for wait in range(20, 23):
        finished = subprocess.run(
            [with_mock, sys.executable, "-c", program],
            env=os.environ | {"MOCK_LOSE_AT_WAIT": str(wait)},
            capture_output=True,
            text=True,
            check=True,
        )
        assert "falling back" in finished.stdout and "panic" not in finished.stderr


def test_the_vectors_are_the_commands_and_are_not_copied():
    command("embed karate.txt -o v.npy --seed 3")
    result = forcevec.embed("karate.txt", seed=3)
    assert result.vectors.tobytes() == np.load("v.npy").tobytes()
    assert result.vectors.dtype == np.float32 and not result.vectors.flags.owndata


@pytest.mark.parametrize(
    "graph",
    [
        KARATE,
        igraph.Graph.from_networkx(KARATE),
        nx.to_scipy_sparse_array(KARATE),
        scipy.sparse.coo_matrix(nx.to_scipy_sparse_array(KARATE)),
        EDGES,
        EDGES.astype(float),
        EDGES.tolist(),
        FRAME[["weight", "Target", "Source"]],
        pl.from_pandas(FRAME),
        SimpleNamespace(edge_index=EDGES[:, :2].T, edge_weight=EDGES[:, 2]),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_kind_of_input_gives_the_files_vectors(graph):
    expected = forcevec.embed("karate.txt", dim=20)
    result = forcevec.embed(graph, dim=20)
    assert all((result[node] == expected[str(node)]).all() for node in range(34))
    assert (EDGES[0] == [0, 1, 4]).all()


def test_keys_come_back_as_they_went_in_isolated_ones_too():
    graph = nx.Graph()
    graph.add_nodes_from([(1, 2), "1", 1, "alone"])
    graph.add_weighted_edges_from([(1, "1", 10), (1, (1, 2), 0.1)])
    result = forcevec.embed(graph)
    assert result.ids == [(1, 2), "1", 1, "alone"] == list(result.to_pandas().index)
    assert result.most_similar(1, 1, "distance")[0][0] == "1"
    assert forcevec.embed([("z", "a"), ("a", "m")]).ids == ["z", "a", "m"]


def test_other_tools_load_what_is_saved():
    from gensim.models import KeyedVectors

    result = forcevec.embed(KARATE, dim=16)
    for name in ["v.emb", "v.bin", "v.csv", "v.tsv", "v.npy", "v.npz", "v.parquet"]:
        result.save(name)
    loaded = [
        KeyedVectors.load_word2vec_format("v.emb").vectors,
        KeyedVectors.load_word2vec_format("v.bin", binary=True).vectors,
        pd.read_csv("v.csv", index_col=0),
        pd.read_csv("v.tsv", sep="\t", index_col=0),
        pd.read_parquet("v.parquet").set_index("id"),
        np.load("v.npy"),
        np.load("v.npz")["vectors"],
        forcevec.load("v.parquet").vectors,
    ]
    assert all((np.asarray(values, np.float32) == result.vectors).all() for values in loaded)
    assert list(np.load("v.npz")["ids"]) == [str(node) for node in KARATE]


def test_files_of_other_tools_are_read_and_networkx_reads_ours():
    FRAME.to_parquet("g.parquet")
    nx.write_gml(KARATE, "g.gml")
    nx.write_gexf(KARATE, "g.gexf")
    for layout in ["csr", "csc", "coo"]:
        scipy.sparse.save_npz(f"{layout}.npz", nx.to_scipy_sparse_array(KARATE, format=layout))
    for name in ["g.parquet", "g.gml", "g.gexf", "csr.npz", "csc.npz", "coo.npz"]:
        assert (
            forcevec.embed(name, dim=4).vectors == forcevec.embed(KARATE, dim=4).vectors
        ).all(), name
    command("layout g.gml -o p.gexf -o p.graphml")
    gexf = nx.read_gexf("p.gexf")
    graphml = nx.read_graphml("p.graphml")
    assert gexf.nodes["0"]["viz"]["position"]["x"] == graphml.nodes["0"]["x"]
    for graph in (gexf, graphml):
        assert (graph.size("weight"), graph.nodes["33"]["club"]) == (
            KARATE.size("weight"),
            "Officer",
        )


def test_a_layout_draws_and_pins():
    positions = forcevec.layout(KARATE)
    nx.draw(KARATE, positions)
    assert (
        positions._repr_png_().startswith(b"\x89PNG")
        and "<iframe" in positions.explore()._repr_html_()
    )
    again = forcevec.layout(KARATE, method="fa2", init=positions, pin=[5], linlog=True)
    assert (again[5] == positions[5]).all() and (again[6] != positions[6]).any()


def test_the_interfaces_of_scikit_learn_and_networkx():
    model = clone(forcevec.Force2Vec(dim=8)).set_params(seed=1)
    assert (model.fit_transform(KARATE) == forcevec.embed(KARATE, dim=8, seed=1).vectors).all()
    plain = forcevec.forceatlas2_layout(KARATE, max_iter=300)
    heavy = forcevec.forceatlas2_layout(KARATE, max_iter=300, node_mass=dict.fromkeys(KARATE, 50))
    assert list(plain) == list(KARATE) and np.std(list(heavy.values())) > 2 * np.std(
        list(plain.values())
    )


def test_setse_verify_evaluate_and_devices():
    star = pd.DataFrame({"from": list("BBB"), "to": list("ACD"), "k": 1000})
    result = forcevec.setse(
        star, "a", nodes={"a": {"A": 2, "B": 0, "C": -1, "D": -1}}, stiffness="k"
    )
    assert result.nodes["elevation"] == pytest.approx(
        [0.018502, 0.144995, -0.081749, -0.081749], abs=1e-5
    )
    assert forcevec.verify(KARATE, dim=4, epochs=5, device=forcevec.devices()[1]["device"])[
        "passed"
    ]
    embedding = forcevec.embed(KARATE)
    assert (
        forcevec.evaluate("classify", embedding, dict(KARATE.nodes(data="club")), train=0.5)[
            "micro_f1"
        ]
        > 0.8
    )
    assert (
        max(score["modularity"] for score in forcevec.evaluate("cluster", embedding, KARATE)) > 0.35
    )


def test_errors_are_pythons_own():
    with pytest.raises(FileNotFoundError):
        forcevec.embed("missing.txt")
    for graph, options in [
        (KARATE, {"dim": 0}),
        (KARATE, {"dims": 2}),
        ([[1, 2, -1]], {}),
        (nx.Graph(), {}),
        (7, {}),
    ]:
        with pytest.raises(ValueError):
            forcevec.embed(graph, **options)


def test_errors_and_notes_spell_options_as_keywords():
    with pytest.raises(ValueError, match="^dim= must be from 1 to 1024"):
        forcevec.embed(KARATE, dim=0)
    with pytest.raises(ValueError, match='method="fa2"'):
        forcevec.layout(KARATE, linlog=True)
    Path("arcs.gml").write_text(
        "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ]"
    )
    assert any("directed=" in note for note in forcevec.embed("arcs.gml", dim=2).notes)


@pytest.fixture
def ctrl_c():
    """Sets Python's usual handler, since a shell's background jobs start with Ctrl-C ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield _thread.interrupt_main
    signal.signal(signal.SIGINT, inherited)


def test_ctrl_c_stops_a_run_in_its_course(ctrl_c):
    shares = [0]
    threading.Timer(0.2, ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        forcevec.embed(KARATE, epochs=1_000_000, callback=lambda done, loss: shares.append(done))
    assert shares[-1] < 1


def test_an_error_in_the_callback_stops_a_run():
    with pytest.raises(ZeroDivisionError):
        forcevec.embed(KARATE, epochs=1_000_000, callback=lambda done, loss: 1 / 0)


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_a_multiprocessing_child_gives_the_same_result(method):
    expected = forcevec.embed(KARATE)
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert (
            pool.apply_async(forcevec.embed, (KARATE,)).get(60).vectors == expected.vectors
        ).all()


def test_adjacency_frames_and_edges_with_data():
    graph = nx.karate_club_graph()
    expected = forcevec.embed(graph, dim=8)
    for given in (nx.to_pandas_adjacency(graph), list(graph.edges(data=True))):
        found = forcevec.embed(given, dim=8)
        assert all((found[node] == expected[node]).all() for node in graph)
