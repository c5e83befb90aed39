# mypy: disable-error-code="misc"
# scikit-learn has no type information, so its base classes count as Any.
"""Classifiers that follow scikit-learn's protocol, for pipelines and searches."""

import inspect
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax

from discrim import models
from discrim.api import Model, fit_of
from discrim.base import DataError, OptionError, counted, require, whole_number
from discrim.base.arrays import BoolArray, FloatArray, IntArray
from discrim.base.limits import MAX_TOTAL_WEIGHT
from discrim.batch import Estimation, Whole
from discrim.data import Condition, Source
from discrim.models import (
    UNCLASSIFIED,
    Classifier,
    Evidence,
    Fit,
    Priors,
    RuleOptions,
    Screening,
    Shrinkage,
    Stepwise,
    estimate,
)

if TYPE_CHECKING:
    from sklearn import base
    from sklearn.utils import multiclass, validation
else:
    base = require("sklearn.base", "sklearn")
    multiclass = require("sklearn.utils.multiclass", "sklearn")
    validation = require("sklearn.utils.validation", "sklearn")

__all__ = ["KNNClassifier", "KernelClassifier", "LDAClassifier", "QDAClassifier"]

_SHARES = 1 + 1e-4  # weights normalised in single precision may add up to this


class _Estimator(base.ClassifierMixin, base.BaseEstimator):
    _method: type[Classifier]
    # Here and below, the defaults of parameters that the pickles of an earlier release lack.
    collinear: str = "omit"
    tolerance: float | None = None
    select: str | Stepwise | None = None

    def __init__(
        self,
        *,
        priors: Priors = "equal",
        ties: str = "first",
        costs: Any = None,
        random_state: Any = None,
        collinear: str = "omit",
        tolerance: float | None = None,
        select: str | Stepwise | None = None,
    ) -> None:
        self.priors, self.ties, self.costs, self.random_state = priors, ties, costs, random_state
        self.collinear, self.tolerance, self.select = collinear, tolerance, select

    def _options(self) -> dict[str, Any]:
        """Those of its parameters that the method's own function takes, as that checks them."""
        request = self._method.request  # type: ignore[attr-defined]
        own = inspect.signature(request).parameters.keys() & self.get_params().keys()
        return dict(request(None, **{name: getattr(self, name) for name in own}))

    def _check(self, fit: Fit) -> None:
        """Refuse parameters that do not suit the fit."""

    @property
    def _fit(self) -> Fit:
        return fit_of(self.model_)

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the classifier.

        Parameters
        ----------
        X : array or frame, rows by variables
            Finite numbers.
        y : array
            Each row's class.
        sample_weight : array, optional
            How many copies of each row there are, whole or not. Weights that add up to 1 or less are
            shares, and are scaled up until every class weighs at least as much as it has rows.

        Returns
        -------
        self
        """
        x, labels = validation.validate_data(self, X, y, dtype=[np.float64, np.float32])
        multiclass.check_classification_targets(labels)
        weights = None if sample_weight is None else _weights(sample_weight, len(x))
        classes, codes = np.unique(labels, return_inverse=True)
        present = np.bincount(codes, weights) > 0
        if present.sum() < 2:
            raise DataError("y has only one class among the rows that count; give rows of two or more.")
        table = Whole(_as_stored(self._source(x), X))
        groups = pd.Categorical.from_codes(codes, pd.Index(classes.astype(object)))
        asked = Estimation.of(table, None, groups, None if weights is None else _as_copies(weights, codes))
        priors, costs = _among(self.priors, self.costs, classes, present)
        options = RuleOptions(priors=priors, ties=self.ties, costs=costs)
        if str(self.ties).lower() == "random":
            options["seed"] = _seed(self.random_state)
        screening = Screening.of(self.collinear, self.tolerance, self.select)
        fit = estimate(
            self._method, table, replace(asked, fractional=True), self._options(), options, screening
        )
        fit = fit.holding(fit.rows if fit.classifier.keeps_rows else None)
        self._check(fit)
        self.classes_, self.model_ = classes, Model(fit, {"notable": False, "lootable": False})
        self.priors_ = self._for_all_classes(fit.rule.priors[None].copy(), 0)[0]
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Each row's class. With ``ties="missing"``, that of a tied row is NaN or None."""
        evidence, rule = self._evidence(X), self._fit.rule
        decision = rule.decide(evidence, np.arange(len(evidence.log_density)))
        assigned = decision.assigned
        if rule.ties == "nearest" and evidence.nearest is not None:
            best = rule.best(decision.posterior)
            still_tied = (assigned == UNCLASSIFIED) & best.any(axis=1)
            assigned[still_tied] = np.where(best, evidence.nearest, np.inf)[still_tied].argmin(axis=1)
        if (assigned == UNCLASSIFIED).any():
            return self._fit.schema.groups.array(assigned)
        return np.asarray(self.classes_[self._fitted_classes][assigned])

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """The posterior probabilities, rows by ``classes_``."""
        evidence = self._evidence(X)
        return self._for_all_classes(self._fit.rule.posterior(evidence), 0)

    def predict_log_proba(self, X: ArrayLike) -> FloatArray:
        """The logs of the posteriors, which stay accurate where those underflow."""
        evidence = self._evidence(X)
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = log_softmax(evidence.log_density + np.log(self._fit.rule.priors), axis=1)
        return self._for_all_classes(np.asarray(logs), -np.inf)

    @property
    def _fitted_classes(self) -> IntArray:
        """The places of the classes that have any weight."""
        groups = self._fit.schema.groups
        if len(groups) == len(self.classes_):
            return np.arange(len(groups))
        return np.array([groups.declared.index(label) for label in groups.labels])

    def _for_all_classes(self, values: FloatArray, absent: float) -> FloatArray:
        if values.shape[1] == len(self.classes_):
            return values
        widened = np.full((len(values), len(self.classes_)), absent, dtype=np.float64)
        widened[:, self._fitted_classes] = values
        return widened

    def _source(self, x: FloatArray) -> Source:
        if not hasattr(self, "feature_names_in_"):
            return Source.of(x)
        return Source.of(pd.DataFrame(x, columns=self.feature_names_in_, copy=False))

    def _matrix(self, X: ArrayLike) -> FloatArray:
        validation.check_is_fitted(self, "model_")
        x = validation.validate_data(self, X, dtype=[np.float64, np.float32], reset=False)
        source, keep_float32 = self._source(x), self._fit.classifier.takes_float32
        return self._fit.schema.rows(source, Condition(), keep_float32=keep_float32).values

    def _evidence(self, X: ArrayLike) -> Evidence:
        x = self._matrix(X)
        return self._fit.classifier.evidence(x, self._fit.rule.ties == "nearest")


class LDAClassifier(base.ClassNamePrefixFeaturesOutMixin, base.TransformerMixin, _Estimator):
    """Linear discriminant analysis, with the numbers of `discrim.lda`.

    Parameters
    ----------
    priors : "equal", "proportional", sequence or mapping
        In the order of ``classes_``, or by class. scikit-learn's own classifiers use proportional ones.
    ties : "first", "random" or "missing"
        What becomes of a row whose best classes tie.
    costs : matrix or mapping, optional
        As in `discrim.lda`. They change `predict`, and not the posteriors.
    random_state : int or RandomState, optional
        For random ties.
    n_components : int, optional
        How many discriminant scores `transform` gives. By default all.
    collinear, tolerance, select, shrinkage
        As in `discrim.lda`.

    Attributes
    ----------
    classes_ : ndarray
        The classes of `y`, sorted. One whose weights are all 0 has a prior and posteriors of 0.
    priors_ : ndarray
        Their prior probabilities.
    coef_, intercept_ : ndarray
        Of the linear classification functions: a row for each class, or for two classes one row, of the log
        odds of the second. A variable that is omitted or not selected has coefficients of 0.
    model_ : discrim.Model
        The fit, for its reports and ``estat`` commands.
    n_features_in_, feature_names_in_
        As in scikit-learn.
    """

    _method = models.Linear
    shrinkage: Shrinkage | None = None

    def __init__(
        self,
        *,
        priors: Priors = "equal",
        ties: str = "first",
        costs: Any = None,
        random_state: Any = None,
        n_components: int | None = None,
        shrinkage: Shrinkage | None = None,
        collinear: str = "omit",
        tolerance: float | None = None,
        select: str | Stepwise | None = None,
    ) -> None:
        super().__init__(
            priors=priors,
            ties=ties,
            costs=costs,
            random_state=random_state,
            collinear=collinear,
            tolerance=tolerance,
            select=select,
        )
        self.n_components, self.shrinkage = n_components, shrinkage

    @property
    def coef_(self) -> FloatArray:
        return self._functions()[:, :-1]

    @property
    def intercept_(self) -> FloatArray:
        return self._functions()[:, -1]

    def _functions(self) -> FloatArray:
        validation.check_is_fitted(self, "model_")
        fit = self._fit
        own = fit.normals_for("coef_").functions(fit.rule.priors, adjustequal=True)
        functions = np.zeros((self.n_features_in_ + 1, len(self.classes_)))
        kept = slice(-1) if fit.schema.candidates is None else list(fit.schema.candidates.places)
        functions[kept], functions[-1] = (
            self._for_all_classes(own[:-1], 0),
            self._for_all_classes(own[-1:], -np.inf),
        )
        return np.diff(functions).T if len(self.classes_) == 2 else functions.T

    def _check(self, fit: Fit) -> None:
        most = len(fit.canonical_for("transform").eigenvalues)
        wanted = most if self.n_components is None else whole_number("n_components", self.n_components, 1)
        if wanted > most:
            raise OptionError(
                f"n_components={wanted} is more than the {counted(most, 'discriminant function')} "
                "of these data; ask for fewer."
            )
        self._n_features_out = wanted

    def transform(self, X: ArrayLike) -> FloatArray:
        """The canonical discriminant scores, whose pooled within-class variance is 1."""
        x = self._matrix(X)
        return self._fit.canonical_for("transform").scores(x)[:, : self._n_features_out]


class QDAClassifier(_Estimator):
    """Quadratic discriminant analysis, with the numbers of `discrim.qda`.

    Parameters
    ----------
    priors, ties, costs, random_state
        As in `LDAClassifier`, whose attributes it has too, but for ``coef_`` and ``intercept_``.
    shrinkage, pooling, collinear, tolerance, select
        As in `discrim.qda`.
    """

    _method = models.Quadratic
    shrinkage: Shrinkage | None = None
    pooling: float = 0.0

    def __init__(
        self,
        *,
        priors: Priors = "equal",
        ties: str = "first",
        costs: Any = None,
        random_state: Any = None,
        shrinkage: Shrinkage | None = None,
        pooling: float = 0.0,
        collinear: str = "omit",
        tolerance: float | None = None,
        select: str | Stepwise | None = None,
    ) -> None:
        super().__init__(
            priors=priors,
            ties=ties,
            costs=costs,
            random_state=random_state,
            collinear=collinear,
            tolerance=tolerance,
            select=select,
        )
        self.shrinkage, self.pooling = shrinkage, pooling


class KNNClassifier(_Estimator):
    """kth-nearest-neighbour discriminant analysis, with the numbers of `discrim.knn`.

    Parameters
    ----------
    k, measure, s2d, mahalanobis, standardize, vote, threads, collinear, tolerance, select
        As in `discrim.knn`. Every row as near as the kth votes, and a row counts as much as its weight.
    priors, ties, costs, random_state
        As in `LDAClassifier`, whose attributes it has too, but for ``coef_`` and ``intercept_``.
        ``ties="nearest"`` picks the tied class with the closest row, and the first of them if those tie too.
    """

    _method = models.Neighbours
    standardize: bool | str = False
    vote: str = "equal"

    def __init__(
        self,
        k: int = 5,
        *,
        measure: str = "L2",
        s2d: str = "standard",
        mahalanobis: bool = False,
        priors: Priors = "equal",
        ties: str = "first",
        costs: Any = None,
        random_state: Any = None,
        threads: int | None = None,
        standardize: bool | str = False,
        vote: str = "equal",
        collinear: str = "omit",
        tolerance: float | None = None,
        select: str | Stepwise | None = None,
    ) -> None:
        super().__init__(
            priors=priors,
            ties=ties,
            costs=costs,
            random_state=random_state,
            collinear=collinear,
            tolerance=tolerance,
            select=select,
        )
        self.standardize, self.vote = standardize, vote
        self.k, self.measure, self.s2d, self.mahalanobis, self.threads = k, measure, s2d, mahalanobis, threads


class KernelClassifier(_Estimator):
    """Kernel-density discriminant analysis, with the numbers of `discrim.kernel`.

    Parameters
    ----------
    radius, kernel, pooled, metric, threads, collinear, tolerance, select
        As in `discrim.kernel`. A row beyond a bounded kernel's radius gets the priors for its posteriors,
        or with ``ties="missing"`` NaN.
    priors, ties, costs, random_state
        As in `LDAClassifier`, whose attributes it has too, but for ``coef_`` and ``intercept_``.
    """

    _method = models.Kernel

    def __init__(
        self,
        radius: float | None = None,
        *,
        kernel: str = "normal",
        pooled: bool = True,
        metric: str = "full",
        priors: Priors = "equal",
        ties: str = "first",
        costs: Any = None,
        random_state: Any = None,
        threads: int | None = None,
        collinear: str = "omit",
        tolerance: float | None = None,
        select: str | Stepwise | None = None,
    ) -> None:
        super().__init__(
            priors=priors,
            ties=ties,
            costs=costs,
            random_state=random_state,
            collinear=collinear,
            tolerance=tolerance,
            select=select,
        )
        self.radius, self.kernel, self.pooled, self.metric, self.threads = (
            radius,
            kernel,
            pooled,
            metric,
            threads,
        )

    def _evidence(self, X: ArrayLike) -> Evidence:
        """scikit-learn's scores need a class for every row."""
        evidence = super()._evidence(X)
        if self._fit.rule.ties != "missing":
            evidence.log_density[np.isneginf(evidence.log_density).all(axis=1)] = 0
        return evidence


def _as_stored(source: Source, given: object) -> Source:
    """A frame of mixed types comes as float64, which would hide the precision of its narrower columns."""
    if not isinstance(given, pd.DataFrame):
        return source
    dtypes = zip(source.names, (getattr(dtype, "numpy_dtype", dtype) for dtype in given.dtypes), strict=True)
    narrow = {name: dtype for name, dtype in dtypes if dtype in (np.float16, np.float32)}
    return Source(source.frame.astype(narrow), source.labelled) if narrow else source


def _weights(given: ArrayLike, rows: int) -> FloatArray:
    if isinstance(given, numbers.Real):
        given = np.full(rows, given)
    weights = validation.check_array(given, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (rows,):
        raise DataError(f"sample_weight has shape {weights.shape}; give one weight for each of {rows} rows.")
    if weights.min() < 0 or not weights.any():
        raise DataError("sample_weight is negative in a row, or zero in all; give weights from 0 up.")
    return np.asarray(weights)


def _among(priors: Any, costs: Any, classes: NDArray[Any], present: BoolArray) -> tuple[Any, Any]:
    """Priors and costs that speak of every class, for those that are `present`."""
    absent = [*classes[~present].tolist(), *map(str, classes[~present])]
    if not absent:
        return priors, costs
    if isinstance(priors, Mapping | pd.Series):
        kept = pd.Series({label: prior for label, prior in priors.items() if label not in absent})
        priors = kept * (sum(prior for _, prior in priors.items()) / kept.sum())
    elif np.shape(priors) == present.shape:
        priors = np.asarray(priors)[present] * (np.sum(priors) / np.asarray(priors)[present].sum())
    if isinstance(costs, Mapping):
        costs = {pair: cost for pair, cost in costs.items() if not any(label in absent for label in pair)}
    elif isinstance(costs, pd.DataFrame):
        costs = costs.drop(index=absent, columns=absent, errors="ignore")
    elif np.shape(costs) == present.shape * 2:
        costs = np.asarray(costs)[np.ix_(present, present)]
    return priors, costs


def _as_copies(weights: FloatArray, codes: IntArray) -> FloatArray:
    """Boosting passes shares of 1, which as counts would leave no degrees of freedom."""
    if weights.sum() > _SHARES:
        return weights
    totals, sizes = np.bincount(codes, weights), np.bincount(codes, weights > 0)
    needed = (sizes[totals > 0] / totals[totals > 0]).max()
    return np.asarray(weights * min(needed, MAX_TOTAL_WEIGHT / 2 / weights.sum()))


def _seed(random_state: Any) -> int:
    if isinstance(random_state, numbers.Integral):
        return whole_number("random_state", random_state, 0)
    return int(validation.check_random_state(random_state).randint(2**31 - 1))
