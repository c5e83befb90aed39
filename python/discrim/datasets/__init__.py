"""Example data."""

from importlib.resources import files

import pandas as pd

__all__ = ["iris"]


def iris() -> pd.DataFrame:
    """Anderson's (1935) iris measurements, as Fisher (1936) printed them.

    Returns
    -------
    DataFrame
        150 rows: ``seplen``, ``sepwid``, ``petlen`` and ``petwid`` in centimetres, and the species ``iris``.
    """
    with files(__name__).joinpath("iris.csv").open() as file:
        frame = pd.read_csv(file)
    species = pd.Index(["Setosa", "Versicolor", "Virginica"])
    frame["iris"] = pd.Categorical.from_codes(frame["iris"].to_numpy() - 1, categories=species)
    return frame
