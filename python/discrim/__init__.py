"""Discriminant analysis with IMSL's, Stata's and Genstat's calls and numbers.

Start with `lda`, `qda`, `knn`, `logistic` or `candisc`; `imsl` mirrors the IMSL routines.
"""

import importlib
from typing import TYPE_CHECKING

from ._errors import DataError, DiscrimError, DiscrimWarning, MissingExtraError, OptionError

if TYPE_CHECKING:
    from . import datasets, imsl
    from ._choose_k import KChoice, choose_k
    from ._commands import candisc, knn, lda, logistic, qda
    from ._model import Model, load
    from .batch import scan
    from .files import read
    from .genstat import Discrimination, discriminate
    from .report import Result

__all__ = [
    "DataError",
    "DiscrimError",
    "DiscrimWarning",
    "Discrimination",
    "KChoice",
    "MissingExtraError",
    "Model",
    "OptionError",
    "Result",
    "candisc",
    "choose_k",
    "datasets",
    "discriminate",
    "imsl",
    "knn",
    "lda",
    "load",
    "logistic",
    "qda",
    "read",
    "scan",
]

# Names load on first use, so that importing the package costs neither pandas nor SciPy.
_SUBMODULES = ("datasets", "estimators", "imsl")
_HOMES = {
    "Discrimination": "genstat",
    "KChoice": "_choose_k",
    "Model": "_model",
    "Result": "report",
    "candisc": "_commands",
    "choose_k": "_choose_k",
    "discriminate": "genstat",
    "knn": "_commands",
    "lda": "_commands",
    "load": "_model",
    "logistic": "_commands",
    "qda": "_commands",
    "read": "files",
    "scan": "batch",
}


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
