"""Discriminant analysis with IMSL's, Stata's and Genstat's calls and numbers.

Start with `lda`, `qda`, `knn`, `kernel`, `logistic` or `candisc`; `imsl` mirrors the IMSL routines.
"""

# pandas needs this, which cannot be loaded by a thread that outlives the main one.
import concurrent.futures.thread  # noqa: F401
import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

from .base import DataError, DiscrimError, DiscrimWarning, MissingExtraError, OptionError

if TYPE_CHECKING:
    from . import datasets, imsl
    from .api import Model, candisc, kernel, knn, lda, load, logistic, nnbrd, qda
    from .batch import describe, scan
    from .files import read
    from .genstat import Discrimination, discriminate
    from .models import Stepwise
    from .report import Result
    from .validation import KChoice, choose_k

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
    "Stepwise",
    "candisc",
    "choose_k",
    "datasets",
    "describe",
    "discriminate",
    "imsl",
    "kernel",
    "knn",
    "lda",
    "load",
    "logistic",
    "nnbrd",
    "qda",
    "read",
    "scan",
]

# Names load on first use, so that importing the package costs neither pandas nor SciPy. The rest are in api.
_SUBMODULES = ("datasets", "estimators", "imsl")
_HOMES = {
    "Discrimination": "genstat",
    "KChoice": "validation",
    "Result": "report",
    "Stepwise": "models",
    "choose_k": "validation",
    "describe": "batch",
    "discriminate": "genstat",
    "read": "files",
    "scan": "batch",
}
# The pickles of release 0.1.0 name these modules. Each is now found in that package.
_MOVED = {
    "_choose_k": "validation",
    "_commands": "api",
    "_model": "api",
    "batch._estat": "estat",
    "batch._held": "saved",
    "genstat._validation": "validation",
    "models._gaussian": "models",
}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that look through all modules are not to load anything
            raise AttributeError(name)
        return getattr(importlib.import_module(f".{_MOVED[self.__name__.partition('.')[2]]}", __name__), name)


sys.modules |= {f"{__name__}.{name}": _Moved(f"{__name__}.{name}") for name in _MOVED}


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in __all__:
        return getattr(importlib.import_module(f".{_HOMES.get(name, 'api')}", __name__), name)
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
