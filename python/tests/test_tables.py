"""Frames and arrays give the graph, the notes and the questions that their files give."""

import random
import re
import uuid
import warnings
from pathlib import Path

import forcevec
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

INPUTS = Path(__file__).parents[2] / "tests/fixtures/inputs"
LIBRARIES = pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
TABLES = {
    "an id first": {"id": [0, 1, 2, 3], "node1": [5, 6, 7, 7], "node2": [6, 7, 5, 8]},
    "triples": {"head": list("abca"), "relation": ["in"] * 4, "tail": list("bcad")},
    "ratings": {"userId": [1, 1, 2, 3], "movieId": [1, 2, 2, 1], "rating": [4.0, 3.5, 5.0, 1.0]},
    "a time first": {"time": [20, 20, 40, 60], "i": [1, 3, 1, 2], "j": [2, 4, 3, 3]},
    "empty cells": {"to": ["a", None, "c", "a"], "from": list("bdbc"), "weight": [2, 1, None, 3]},
    "an empty end": {"to": ["a", None, "c", "a"], "from": list("bdbc"), "weight": [2, 1, 4, 3]},
    "a missing number": {"source": [1, 2, 3, 9], "target": [2, 3, 1, None]},
    "odd numbers": {"source": [-1, 2**40, 0], "target": [2**40, 0, 7]},
    "negative numbers": {"source": [-2, 2**40, 0], "target": [2**40, 0, 7]},
    "a suspect id": {"source": ["a", "b", "c"], "target": ["NULL", "NULL", "a"]},
    "mangled ids": {"source": ["1", "2", "3"], "target": ["2.0", "3", "1"]},
    "an incidence matrix": {"a": [1, 1, 0, 0], "b": [1, 0, 1, 0], "c": [0, 1, 1, 1]},
}


def outcome(graph, **options):
    """Each id's vector, which depends on every edge and weight; the notes; and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = forcevec.embed(graph, dim=4, epochs=2, **options)
    vectors = {str(node): vector.tolist() for node, vector in result.items()}
    # A frame leaves no doubt about its header.
    notes = [note for note in result.notes if not note.startswith("took line 1")]
    return vectors, notes, [str(warning.message) for warning in caught]


def outcome_or_error(graph, **options):
    try:
        return outcome(graph, **options)
    except ValueError as error:
        # Only a file has a name and lines.
        return re.sub(r"^.*?(table.csv|row \d+)(, line \d+)?: ", "", str(error))


def vectors(graph, **options):
    return outcome(graph, **options)[0]


@LIBRARIES
@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("options", [{}, {"bipartite": True}, {"directed": True}], ids=str)
def test_a_frame_is_read_as_its_file_is(name, make, options, tmp_path):
    pl.DataFrame(TABLES[name]).write_csv(tmp_path / "table.csv")
    expected = outcome_or_error(tmp_path / "table.csv", **options)
    assert outcome_or_error(make(TABLES[name]), **options) == expected
    assert isinstance(expected, str) == (name in ("empty cells", "odd numbers", "a suspect id"))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_long_table_is_read_as_its_file_is_and_keeps_the_order_of_its_keys(seed, tmp_path):
    rng = random.Random(seed)
    spell = rng.choice([int, lambda number: number * 2**33 - 5, "node {}".format])
    rows = rng.choice([30, 1000, 20_000])
    columns = {
        "source": [spell(rng.randrange(200)) for _ in range(rows)],
        "target": [spell(rng.randrange(200)) for _ in range(rows)],
        rng.choice(["weight", "remark"]): [rng.randrange(1, 9) / 4 for _ in range(rows)],
    }
    frame = rng.choice([pd.DataFrame, pl.DataFrame, pa.table])(columns)
    pd.DataFrame(columns).to_csv(tmp_path / "table.csv", index=False)
    assert outcome(frame) == outcome(tmp_path / "table.csv")
    ends = [end for pair in zip(columns["source"], columns["target"], strict=True) for end in pair]
    assert list(forcevec.communities(frame)) == list(dict.fromkeys(ends))


def as_uuid(value):
    """An older pyarrow gives a UUID's bytes."""
    return uuid.UUID(bytes=value) if isinstance(value, bytes) else value


# How a user loads each table. Those that pandas cannot split into columns are left out.
BARE = {"header": None, "sep": r"\s+"}
LOADERS = {
    "accents.csv": pd.read_csv,
    "accounts.parquet": lambda path: pd.read_parquet(path).map(as_uuid),
    "attendance.txt": lambda path: pd.read_csv(path, **BARE),
    "coauthors.txt": lambda path: pd.read_csv(path, **BARE),
    "commented-two.txt": lambda path: pd.read_csv(
        path, sep=" ", comment="#", names=["source", "target", "year", "weight"]
    ),
    "contacts.dat": lambda path: pd.read_csv(path, **BARE).to_numpy(),
    "edge_index.csv": lambda path: pd.read_csv(path, header=None),
    "edges.zip": pd.read_csv,
    "export": lambda path: pd.concat(map(pd.read_csv, sorted(path.glob("*.csv")))),
    "facts.tsv": lambda path: pd.read_csv(path, **BARE),
    "joined.csv": pd.read_csv,
    "links.jsonl": lambda path: pd.read_json(path, lines=True),
    "mentors.csv": lambda path: pd.read_csv(path, header=None),
    "nicknames.csv": lambda path: pd.read_csv(path, escapechar="\\"),
    "pasted.csv": pd.read_csv,
    "problem.txt": lambda path: pd.read_csv(path, **BARE),
    "ratings.csv": pd.read_csv,
    "reports-to.csv": lambda path: pd.read_csv(path, keep_default_na=False),
    "roads.csv": lambda path: pd.read_csv(path, header=None),
    "ties.npy": np.load,
    "ties.xlsx": pd.read_excel,
    "triangle.npy": np.load,
}


ANSWERS = {
    "coauthors.txt": {"unweighted": True},
    "contacts.dat": {"source": 2, "target": 3},
    "mentors.csv": {"header": True},
    "problem.txt": {"header": True},
    "reports-to.csv": {"missing": "NA"},
    "roads.csv": {"unweighted": True},
}


@pytest.mark.parametrize("name", LOADERS)
def test_the_shared_tables_give_one_graph_from_memory_and_from_their_files(name):
    path = INPUTS / name
    answer = ANSWERS.get(name, {})
    for graph in (path, LOADERS[name](path)) if answer else ():
        with pytest.raises(ValueError, match=f"{next(iter(answer))}="):
            vectors(graph)
    assert vectors(LOADERS[name](path), **answer) == vectors(path, **answer)


def test_a_frame_that_has_lost_its_files_separator_is_still_known_by_its_stars_and_times():
    path = INPUTS / "ratings.dat"
    assert vectors(pd.read_csv(path, sep="::", header=None, engine="python")) == vectors(path)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 5\n2 3 1\n3 7 2\n",
        "ash knows elm\nelm knows oak\noak knows ash\n",
        "0 1 1\n1 0 0\n1 0 0\n",
        "0 2 0 1\n2 0 1 0\n0 1 0 0\n1 0 0 0\n",
        "5 6\n0 1\n1 2\n2 3\n3 4\n4 0\n1 3\n",
        "5 6\n1 2\n2 3\n3 4\n4 5\n5 1\n1 3\n",
    ],
)
def test_a_frame_without_labels_that_is_square_or_begins_with_counts_is_read_as_its_file_is(
    text, tmp_path
):
    path = tmp_path / "table.txt"
    path.write_text(text)
    answer = {"header": True} if text.startswith("5 6") else {}
    assert vectors(pd.read_csv(path, **BARE), **answer) == vectors(path, **answer)


def test_ratings_raise_a_doubt_until_bipartite_settles_it():
    ratings = pd.DataFrame({"a": [1, 2, 2], "b": [1, 1, 3], "rating": [1, 4, 5]})
    with pytest.raises(ValueError, match="bipartite=True: keeps them apart"):
        forcevec.embed(ratings)
    assert len(vectors(ratings, bipartite=True)) == 4
    assert len(vectors(ratings, unipartite=True)) == 3


def test_a_cross_table_is_a_bipartite_matrix():
    visits = pd.DataFrame({"person": [1, 1, 1, 2, 3], "page": [1, 1, 2, 4, 2], "weight": 1})
    counts = pd.crosstab(visits["person"], visits["page"])
    found, _, warned = outcome(counts)
    assert found == vectors(visits, bipartite=True) and not warned


def test_a_matrix_whose_rows_and_columns_share_names_has_each_node_once():
    shuffled = pd.read_csv(INPUTS.parent / "cases/shuffled.csv", index_col=0)
    assert sorted(forcevec.embed(shuffled, dim=2).ids) == ["ann", "bob", "cy"]
    edges = pd.DataFrame({"from": ["ann", "bob", "cy", "dee"], "to": ["bob", "cy", "ann", "ann"]})
    assert vectors(pd.crosstab(edges["from"], edges["to"])) == vectors(edges)


def test_an_edge_that_pandas_took_for_the_header_is_not_lost():
    with pytest.raises(ValueError, match="header=None"):
        forcevec.embed(pd.read_csv(INPUTS.parent / "cases/ring.txt", sep=" "))


def test_any_arrow_stream_is_a_table():
    class Query:
        """As DuckDB's relation: it has no columns to index, and iterating it gives no rows."""

        def __arrow_c_stream__(self, requested_schema=None):
            return table.__arrow_c_stream__(requested_schema)

    table = pa.table({"source": ["ash", "elm", "oak"], "target": ["elm", "oak", "yew"]})
    for graph in (Query(), table.to_reader(max_chunksize=2)):
        assert vectors(graph) == vectors(table.to_pandas())


@LIBRARIES
def test_features_are_matched_by_their_ids_in_every_library(make):
    columns = {"id": [2, 0, 3, 1], "height": [5.0, 0.0, -1.0, 2.0]}
    expected = vectors(nx.path_graph(4), features=np.array([[0.0], [2.0], [5.0], [-1.0]]))
    assert vectors(nx.path_graph(4), features=make(columns)) == expected


def test_integer_ids_come_back_as_integers_in_every_table(tmp_path):
    people = pd.DataFrame({"id": [10, 20, 30, 40], "age": [1, 2, 3, 4]})
    edges = pd.DataFrame({"source": [10, 20, 30], "target": [20, 30, 40]})
    edges.to_csv(tmp_path / "edges.csv", index=False)
    for graph in (edges, tmp_path / "edges.csv"):
        embedding = forcevec.embed(graph, dim=2)
        embedding.save(tmp_path / "vectors.parquet")
        tables = [pd.read_parquet(tmp_path / "vectors.parquet")]
        for result in (embedding, forcevec.layout(graph), forcevec.communities(graph)):
            tables += [result.to_pandas().reset_index(), result.to_polars().to_pandas()]
        assert all(len(people.merge(table, on="id")) == 4 for table in tables)
        assert forcevec.suggest(graph).to_polars()["target"].dtype == pl.Int64


def test_a_repeated_header_and_spaces_around_an_id_make_no_nodes():
    joined = pd.DataFrame({"source": ["a", "source", "b "], "target": ["b", "target", " c"]})
    assert forcevec.embed(joined, dim=2).ids == ["a", "b", " c"]
    lettered = pd.DataFrame({"a": ["a", "b"], "b": ["b", "c"]})
    assert vectors(lettered) == vectors([("a", "b"), ("b", "c")])


def test_a_doubt_is_an_error_that_answers_in_keywords():
    years = np.array([[1, 2, 2011], [2, 3, 2014], [3, 1, 2019]])
    with pytest.raises(ValueError, match="(?s)may hold years.*unweighted=True.*weight=3"):
        forcevec.embed(years)
    assert vectors(years, unweighted=True) == vectors(years[:, :2])
    weighted = vectors(years, weight=3)
    assert weighted == vectors(years.tolist()) == vectors(years[:, :2], weight=years[:, 2])
    assert weighted != vectors(years[:, :2])


def test_a_warning_comes_at_the_callers_line():
    roads = pd.DataFrame({"from": list("abc"), "to": list("bca"), "distance": [1, 5, 2]})
    with pytest.warns(forcevec.ForcevecWarning, match="a closer tie") as caught:
        forcevec.embed(roads, weight="distance")
    assert caught[0].filename == __file__


@LIBRARIES
def test_large_ids_stay_apart_in_columns_of_different_types(make):
    large = 2**53
    sources = np.array([large, large + 1, 2**64 - 1], np.uint64)
    targets = np.array([large + 2, large + 3, -1], np.int64)
    for rows in (2, 3):
        found = forcevec.embed(make({"source": sources[:rows], "target": targets[:rows]}), dim=2)
        assert found.ids == [large, large + 2, large + 1, large + 3, 2**64 - 1, -1][: 2 * rows]


def test_large_ids_stay_apart_beside_a_missing_one():
    columns = {"source": [2**60, 2**60 + 1], "target": [2**60 + 2, None]}
    for frame in (pd.DataFrame(columns, dtype="Int64"), pl.DataFrame(columns), pa.table(columns)):
        assert forcevec.embed(frame, dim=2).ids == [2**60, 2**60 + 2, 2**60 + 1]


@pytest.mark.parametrize(
    "graph",
    [
        np.array([[2.0**53, 1], [1, 2]]),
        np.array([[2**24, 1, 0.5], [1, 2, 0.5]], np.float32),
        pd.DataFrame({"source": [2**60, 1], "target": [2**60 + 1, None]}),
        [(1e17, 1)],
    ],
)
def test_floats_that_are_too_large_to_be_ids_are_refused(graph):
    with pytest.raises(ValueError, match="load the ids as integers"):
        forcevec.embed(graph)


def test_columns_are_chosen_by_label_and_keys_keep_their_types():
    frame = pd.DataFrame([[0.5, "x", (0, 1)], [2.0, 7, "x"], [1.0, "7", 7]])
    found = forcevec.embed(frame, source=2, target=1, weight=0, dim=2)
    assert found.ids == [(0, 1), "x", 7, "7"]
    categories = pd.DataFrame({"a": list("zyx"), "b": list("yxw")}, dtype="category")
    assert forcevec.embed(categories, dim=2).ids == list("zyxw")


def test_weight_none_ignores_the_weights_of_a_frame_and_a_bad_one_names_its_row():
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "weight": [1, -2, 5]})
    assert vectors(frame, weight=None) == vectors(frame[["source", "target"]])
    with pytest.raises(ValueError, match="row 2: the weight -2 .* unweighted="):
        forcevec.embed(frame)


def test_matrices_keep_their_nodes():
    graph = nx.path_graph(6)
    assert vectors(nx.to_numpy_array(graph)) == vectors(graph)
    assert forcevec.embed(nx.to_numpy_array(graph), dim=2).ids == list(range(6))
    assert forcevec.embed(np.array([[0, 0, 4, 4], [4, 1, 1, 0]]), dim=2).ids == list(range(5))
    ratings = scipy.sparse.coo_array(([1.0, 2.0, 3.0, 1.0], ([0, 0, 1, 1], [0, 2, 1, 1])))
    edges = [(0, 0, 1), (0, 2, 2), (1, 1, 4)]
    assert vectors(ratings, bipartite=True) == vectors(edges, bipartite=True)
    assert vectors(ratings.toarray(), bipartite=True, format="matrix") == vectors(
        edges, bipartite=True
    )


@pytest.mark.parametrize("convert", [nx.Graph, igraph.Graph.from_networkx])
def test_an_undirected_edge_leads_both_ways_when_directions_are_kept(convert):
    club = nx.karate_club_graph()
    club.add_edge(3, 3, weight=2)
    assert vectors(convert(club), directed=True) == vectors(club.to_directed(), directed=True)


def test_a_table_of_nodes_is_matched_by_its_ids_in_every_form(tmp_path):
    edges = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 3]})
    columns = {"load": [5.0, 0.0, -1.0, 2.0], "id": [2, 0, 3, 1]}
    pd.DataFrame(columns).to_csv(tmp_path / "nodes.csv", index=False)
    edges.to_csv(tmp_path / "edges.csv", index=False)
    expected = forcevec.setse(tmp_path / "edges.csv", "load", nodes=tmp_path / "nodes.csv")
    for graph in (edges, nx.path_graph(4), tmp_path / "edges.csv"):
        for nodes in (
            pd.DataFrame(columns),
            pd.DataFrame(columns).set_index("id"),
            pd.DataFrame(columns).sort_values("id")[["load"]].reset_index(drop=True),
            pl.DataFrame(columns),
            pl.DataFrame(columns).rename({"id": "person"}).lazy(),
            pa.table(columns),
            tmp_path / "nodes.csv",
        ):
            found = forcevec.setse(graph, "load", nodes=nodes)
            assert np.array_equal(found.nodes["elevation"], expected.nodes["elevation"])
    with pytest.raises(ValueError, match="no row names a node"):
        forcevec.setse(edges, "load", nodes=pd.DataFrame({**columns, "id": list("abcd")}))
