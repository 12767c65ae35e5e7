"""Tells the topics of papers from their citations and their words, with few labels.

The papers are made up, so that this runs anywhere. Put your own in `make_papers`.
"""

from typing import Any

import forcevec
import networkx as nx
import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

TOPICS = 5
PAPERS_PER_TOPIC = 200
WORDS = 300


def make_papers() -> tuple[Any, NDArray[np.float32], NDArray[np.int64]]:
    """The citations, a row of words for each paper, and each paper's topic."""
    citations = nx.planted_partition_graph(TOPICS, PAPERS_PER_TOPIC, 0.02, 0.002, seed=0)
    topics = np.repeat(np.arange(TOPICS), PAPERS_PER_TOPIC)
    is_typical = np.arange(WORDS) % TOPICS == topics[:, None]
    chances = np.where(is_typical, 0.1, 0.04)
    words = np.random.default_rng(0).random(chances.shape) < chances
    return citations, words.astype(np.float32), topics


def main() -> dict[str, float]:
    citations, words, topics = make_papers()
    papers = np.arange(len(topics)).reshape(-1, 1)
    # A tenth of the papers have labels. The embedding sees all papers, and no label.
    splits = StratifiedShuffleSplit(3, train_size=0.1, random_state=0)

    def accuracy(model: Any, inputs: Any) -> float:
        return float(cross_val_score(model, inputs, topics, cv=splits).mean())

    links = forcevec.Force2Vec(graph=citations, dim=32)
    both = forcevec.Force2Vec(graph=citations, features=words, dim=32)
    scores = {
        "words": accuracy(LogisticRegression(), words),
        "links": accuracy(make_pipeline(links, LogisticRegression()), papers),
        "links and words": accuracy(make_pipeline(both, LogisticRegression()), papers),
    }
    for name, score in scores.items():
        print(f"accuracy from {name}: {score:.2f}")
    return scores


if __name__ == "__main__":
    main()
