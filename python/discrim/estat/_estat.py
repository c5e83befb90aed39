"""The object through which users reach the estat commands, each of which is a function of a fit."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from discrim.estat import (
    _accuracy,
    _canonical,
    _classification,
    _listing,
    _matrices,
    _significance,
    _steps,
    _summaries,
)
from discrim.models import Fit

_P = ParamSpec("_P")
_T = TypeVar("_T")


def method_of_fit(function: Callable[Concatenate[Fit, _P], _T]) -> Callable[Concatenate[Any, _P], _T]:
    """The function as a method of an object that holds a `_fit`, with its own signature and docstring."""

    @wraps(function)
    def method(holder: Any, /, *arguments: _P.args, **options: _P.kwargs) -> _T:
        return function(holder._fit, *arguments, **options)

    return method


class Estat:
    """Stata's postestimation commands. Each returns a `discrim.Result`.

    After every method: `accuracy`, `classtable`, `errorrate`, `grsummarize`, `list`, `summarize` and `boxm`.
    After any with ``select``: `steps`.
    After lda and qda: `correlations`, `covariance` and `grdistances`.
    After lda: `anova`, `canontest`, `classfunctions`, `grmeans`, `loadings`, `manova` and `structure`.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    accuracy = method_of_fit(_accuracy.accuracy)
    anova = method_of_fit(_significance.anova)
    boxm = method_of_fit(_significance.boxm)
    canontest = method_of_fit(_significance.canontest)
    classfunctions = method_of_fit(_canonical.classfunctions)
    classtable = method_of_fit(_classification.classtable)
    correlations = method_of_fit(_matrices.correlations)
    covariance = method_of_fit(_matrices.covariance)
    errorrate = method_of_fit(_classification.errorrate)
    grdistances = method_of_fit(_matrices.grdistances)
    grmeans = method_of_fit(_canonical.grmeans)
    grsummarize = method_of_fit(_summaries.grsummarize)
    list = method_of_fit(_listing.list)
    loadings = method_of_fit(_canonical.loadings)
    manova = method_of_fit(_significance.manova)
    steps = method_of_fit(_steps.steps)
    structure = method_of_fit(_canonical.structure)
    summarize = method_of_fit(_summaries.summarize)
