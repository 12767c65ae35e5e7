import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_links_and_words_together_classify_better_than_either():
    scores = runpy.run_path(str(EXAMPLES / "classify_nodes.py"))["main"]()
    assert scores["links and words"] > max(scores["links"], scores["words"])


def test_recommendations_beat_the_most_popular_films():
    scores = runpy.run_path(str(EXAMPLES / "recommend_films.py"))["main"]()
    assert scores["forcevec"] > 1.5 * scores["most popular"]
