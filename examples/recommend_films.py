"""Recommends ten films to each user, and checks them against ratings that were held back.

The ratings are made up, so that this runs anywhere. Put your own in `make_ratings`.
"""

import forcevec
import numpy as np
import pandas as pd

USERS = 400
FILMS = 300
GENRES = 10
RATINGS_PER_USER = 16
TOP = 10


def make_ratings() -> pd.DataFrame:
    """Each user has a favourite genre, and some films are popular with all."""
    random = np.random.default_rng(0)
    popularity = random.lognormal(sigma=0.7, size=FILMS)
    rows = []
    for user in range(USERS):
        is_favourite = np.arange(FILMS) % GENRES == user % GENRES
        appeal = popularity * np.where(is_favourite, 15, 1)
        for film in random.choice(FILMS, RATINGS_PER_USER, replace=False, p=appeal / appeal.sum()):
            stars = random.integers(3, 6) if is_favourite[film] else random.integers(1, 5)
            rows.append((user, film, stars))
    return pd.DataFrame(rows, columns=["user", "film", "stars"])


def recommend(liked: pd.DataFrame) -> pd.DataFrame:
    # Users and films are numbered apart, so their nodes are "source:ID" and "target:ID".
    users = [f"source:{user}" for user in liked["user"].unique()]
    found = forcevec.suggest(liked, users, source="user", target="film", bipartite=True, top=TOP)
    pairs = found.to_pandas()
    return pd.DataFrame(
        {
            "user": pairs["source"].str.removeprefix("source:").astype(int),
            "film": pairs["target"].str.removeprefix("target:").astype(int),
        }
    )


def most_popular(liked: pd.DataFrame) -> pd.DataFrame:
    """The baseline: for each user, the best-liked films that are not on the user's list."""
    films = liked["film"].value_counts().index
    rows = []
    for user, known in liked.groupby("user")["film"]:
        rows += [(user, film) for film in films[~films.isin(known)][:TOP]]
    return pd.DataFrame(rows, columns=["user", "film"])


def main() -> dict[str, float]:
    liked = make_ratings().query("stars >= 3")
    held_back = liked.groupby("user").sample(1, random_state=0)
    known = liked.drop(held_back.index)

    scores = {}
    for name, method in [("forcevec", recommend), ("most popular", most_popular)]:
        scores[name] = len(held_back.merge(method(known), on=["user", "film"])) / len(held_back)
        print(f"{name}: {scores[name]:.0%} of the held-back films are among the first {TOP}")
    return scores


if __name__ == "__main__":
    main()
