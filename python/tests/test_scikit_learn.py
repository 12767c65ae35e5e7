import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from forcevec import Force2Vec, embed
from sklearn import config_context
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

GRAPH = nx.planted_partition_graph(4, 30, 0.4, 0.02, seed=1)
IDS = np.random.default_rng(0).permutation(120)
GROUPS = IDS // 30


@pytest.mark.parametrize(
    "ids", [IDS, IDS[:, None], IDS.tolist(), pd.Series(IDS), pd.DataFrame({"node": IDS})]
)
def test_a_pipeline_cross_validates_on_a_column_of_ids(ids):
    pipeline = make_pipeline(Force2Vec(graph=GRAPH, dim=8), LogisticRegression())
    assert cross_val_score(pipeline, ids, GROUPS, cv=3, error_score="raise").mean() > 0.95


def test_a_search_finds_that_one_dimension_is_too_few():
    pipeline = make_pipeline(Force2Vec(graph=GRAPH), LogisticRegression())
    search = GridSearchCV(pipeline, {"force2vec__dim": [1, 8]}, cv=3).fit(IDS[:, None], GROUPS)
    assert search.best_params_ == {"force2vec__dim": 8}
    restored = pickle.loads(pickle.dumps(search.best_estimator_))
    assert (restored.predict(IDS[:, None]) == search.predict(IDS[:, None])).all()


def test_a_pipeline_takes_the_graph_itself():
    pipeline = make_pipeline(Force2Vec(dim=8), KMeans(4, n_init=5, random_state=0)).fit(GRAPH)
    assert adjusted_rand_score(np.array(list(GRAPH)) // 30, pipeline.predict(GRAPH)) > 0.95


def test_vectors_stand_beside_other_columns_under_their_names():
    table = pd.DataFrame({"age": 1.0, "from": IDS, "to": IDS[::-1]}, index=IDS + 1000)
    columns = make_column_transformer(
        (Force2Vec(GRAPH, dim=2), ["from", "to"]), remainder="passthrough"
    )
    found = columns.set_output(transform="pandas").fit_transform(table)
    embedding = embed(GRAPH, dim=2)
    assert list(found.columns) == list(columns.get_feature_names_out())
    assert found.loc[IDS[0] + 1000].tolist() == [*embedding[IDS[0]], *embedding[IDS[-1]], 1]


def test_numbers_find_the_nodes_of_a_file_and_an_unknown_one_is_named(tmp_path):
    nx.write_edgelist(GRAPH, tmp_path / "edges.txt", data=False)
    model = Force2Vec(tmp_path / "edges.txt", dim=4).fit()
    assert np.array_equal(model.transform([7])[0], embed(GRAPH, dim=4)[7])
    with pytest.raises(ValueError, match="no node 500"):
        model.transform([7, 500])
    with pytest.raises(NotFittedError):
        clone(model).transform([7])
    with pytest.raises(ValueError, match="give the graph"):
        Force2Vec().fit(IDS[:, None])


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_estimator_cloneable,
        estimator_checks.check_estimator_repr,
        estimator_checks.check_get_params_invariance,
        estimator_checks.check_no_attributes_set_in_init,
        estimator_checks.check_set_params,
        estimator_checks.check_valid_tag_types,
    ],
)
def test_the_checks_of_scikit_learn_that_need_no_matrix_of_random_numbers(check):
    check("Force2Vec", Force2Vec())


def test_it_works_without_scikit_learn():
    program = (
        "import sys; sys.modules['sklearn'] = None; import forcevec;"
        "print(forcevec.Force2Vec([(0, 1), (1, 2)], dim=4).fit_transform([2, 0]).shape)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "(2, 4)\n"


def test_the_global_setting_for_the_output_is_followed():
    with config_context(transform_output="pandas"):
        frame = Force2Vec(graph=GRAPH, dim=4).fit_transform(IDS[:, None])
    assert isinstance(frame, pd.DataFrame) and frame.shape == (120, 4)
