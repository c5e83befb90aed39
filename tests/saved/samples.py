"""The calls that made the files in version1/, version2/ and pickles/, which must never be written again."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

import discrim


def version_1_models():
    iris = discrim.datasets.iris()
    frame = iris.assign(wide=np.where(iris["sepwid"] > 3, "yes", "no"), w=np.arange(150) % 3, id=range(150))
    frame = frame.set_axis([f"f{i}" for i in range(150)])
    frame.iloc[4, 1] = np.nan
    options = {"group": "iris", "weights": "w", "where": slice(0, None, 2)}
    return frame, {
        "lda": discrim.lda(frame, "seplen sepwid i.wide", priors=[0.2, 0.3, 0.5], **options),
        "candisc": discrim.candisc(frame, "seplen-petwid", nomeans=True, **options),
        "qda": discrim.qda(frame, "seplen sepwid", costs=1 - np.eye(3), threshold=0.6, **options),
        "knn": discrim.knn(frame, "seplen sepwid", k=4, measure="L1", ties="random", seed=7, **options),
        "logistic": discrim.logistic(frame, "sepwid", **options),
    }


def version_2_models():
    frame = version_1_models()[0]
    frame = frame.assign(one=1.0, twice=2 * frame["petlen"]).astype({"petwid": "float32"})
    frame = frame.assign(**{f"wave{j}": np.sin(np.arange(150) * (j + 1)).round(3) for j in range(12)})
    options = {"group": "iris", "weights": "w", "where": slice(0, None, 2)}
    few = options | {"where": slice(1, None, 15)}
    select = discrim.Stepwise(enter=4, by="F", keep="wide", limit=4)
    with warnings.catch_warnings(action="ignore", category=discrim.DiscrimWarning):
        return frame, {
            "lda": discrim.lda(frame, "one seplen-petwid i.wide", select=select, shrinkage=0.1, **options),
            "candisc": discrim.candisc(frame, "seplen-petwid wave*", shrinkage="auto", **few),
            "qda": discrim.qda(frame, "c.seplen##i.wide twice", shrinkage="auto", pooling=0.2, **options),
            "knn": discrim.knn(frame, "one seplen sepwid", k=4, standardize=True, vote="distance", **options),
            "kernel": discrim.kernel(frame, "one seplen sepwid", pooled=False, **options),
            "logistic": discrim.logistic(frame, "sepwid one c.sepwid#c.sepwid", tolerance=0.01, **options),
        }


def pickled_things(folder):
    """One of every kind of object that pickles."""
    from discrim.estimators import KNNClassifier, LDAClassifier, QDAClassifier

    frame, models = version_1_models()
    iris = discrim.datasets.iris()
    x, y = iris.drop(columns="iris").to_numpy(), np.repeat([5, 7, 9], 50)
    models["lda"].save(Path(folder, "m.npz"), keep="id")
    rooted = {"nroots": 1, "print": "all", "nsimulations": 2, "seed": 1, "where": "in 1/140"}
    return models | {
        "loaded": discrim.load(Path(folder, "m.npz")),
        "of arrays": discrim.knn(x, group=y, k=3, mahalanobis=True, ties="nearest", threads=1, lootable=True),
        "report": models["candisc"].replay(),
        "table": models["qda"].estat.classtable(),
        "estat": models["knn"].estat,
        "choice": discrim.choose_k(iris, group="iris", max_k=4),
        "discrimination": discrim.discriminate(frame, "seplen-petwid", group="iris", **rooted),
        "command": partial(discrim.knn, k=3),
        "lda estimator": LDAClassifier(n_components=1).fit(x, y),
        "qda estimator": QDAClassifier().fit(x, y, y != 7),
        "knn estimator": KNNClassifier(3).fit(x, y),
    }
