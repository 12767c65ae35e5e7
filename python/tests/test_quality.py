"""The default's quality on real data that the test libraries ship."""

import forcevec
import networkx as nx
import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.manifold import spectral_embedding
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score
from sklearn.neighbors import kneighbors_graph


def accuracy(vectors, labels, share):
    centred = vectors - vectors.mean(axis=0)
    scaled = centred / np.sqrt((centred**2).sum(axis=1).mean())
    splits = StratifiedShuffleSplit(10, train_size=share, random_state=0)
    return cross_val_score(LogisticRegression(C=5), scaled, labels, cv=splits).mean()


def test_a_few_members_tell_the_factions_of_zacharys_karate_club():
    club = nx.karate_club_graph()
    result = forcevec.embed(club)
    factions = [club.nodes[member]["club"] for member in result.ids]
    assert accuracy(result.vectors, factions, 0.2) > 0.9


def test_handwritten_digits_are_told_from_their_nearest_neighbour_graph_alone():
    images, digits = load_digits(return_X_y=True)
    nearest = kneighbors_graph(images, 10)
    graph = ((nearest + nearest.T) > 0).astype(float)
    result = forcevec.embed(graph)
    assert result.report["settings"]["levels"] is not None
    ours = accuracy(result.vectors, digits[list(result.ids)], 0.1)
    spectral = accuracy(spectral_embedding(graph, n_components=128, random_state=0), digits, 0.1)
    assert ours > max(spectral, 0.95)
