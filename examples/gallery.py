"""Draws the pictures of docs/gallery.md from Fisher's iris data: python examples/gallery.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import discrim


def plots():
    """Each picture's name and axes."""
    iris = discrim.datasets.iris()
    yield "genstat", discrim.discriminate(iris, group="iris").plot("all")

    partly = iris.assign(iris=iris.iris.where(iris.index % 15 > 0))
    yield "restrict", discrim.discriminate(partly, group="iris", where="sepwid < 3.6").plot()
    yield "rug", discrim.discriminate(iris, group="iris", nroots=1).plot("scores", "means")

    model = discrim.lda(iris, group="iris")
    yield "scoreplot", model.scoreplot()
    yield "loadingplot", model.loadingplot()
    yield "screeplot", model.screeplot()
    yield "heatmap", model.heatmap(looclass=True)
    yield "rocplot", discrim.lda(iris, "seplen sepwid", group="iris").rocplot(looclass=True)
    yield "regionplot", discrim.qda(iris, "seplen sepwid", group="iris").regionplot(threshold=0.6)
    yield "choose-k", discrim.choose_k(iris, "seplen sepwid", group="iris", max_k=50).plot()

    random = np.random.default_rng(0)
    groups = random.integers(0, 4, 1_000_000)
    x = random.normal(size=(len(groups), 2)) + np.array([[0, 0], [4, 1], [1.5, 3.5], [8, 2.5]])[groups]
    yield "million", discrim.lda(x, group=groups + 1).scoreplot()


def main(folder="."):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, ax in plots():
        ax.figure.savefig(Path(folder) / f"gallery-{name}.png", dpi=110)
        pyplot.close(ax.figure)


if __name__ == "__main__":
    main(*sys.argv[1:2])
