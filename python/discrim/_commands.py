"""The estimation commands."""

from collections.abc import Callable
from functools import partial
from typing import Unpack

from discrim import batch
from discrim._model import Model
from discrim.data import Column, Data, Rows, Schema, Source, Varlist, Where, estimation_sample
from discrim.models import (
    Classifier,
    Fit,
    Gaussian,
    Linear,
    Logistic,
    Measure,
    Neighbours,
    Quadratic,
    Rule,
    RuleOptions,
    checked,
)


def lda(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    weights: Column = None,
    where: Where = None,
    notable: bool = False,
    lootable: bool = False,
    **options: Unpack[RuleOptions],
) -> Model:
    """Linear discriminant analysis: normal groups that share one covariance matrix.

    Parameters
    ----------
    data : frame or array
        A pandas frame, anything with ``to_pandas()``, a dict of columns, or an array of rows, whose columns
        are then called x1, x2, ... Rows with a missing value are left out and counted.
        A `scan` of a file, or a Dask frame, is worked through in parts, and the model then holds no rows.
    varlist : str or list of str, optional
        The discriminating variables. A string may hold ranges (``"a-d"``), wildcards (``"x*"``) and factor
        variables (``"i.a ibn.b"``). Left out, every other numeric column.
    group : column name or array
        Each row's group: numbers, strings or categories.
    weights : column name or array, optional
        Frequency weights: how many times each row occurs.
    where : optional
        The rows to fit on: a mask, the name of a 0/1 column, a condition such as ``"age > 30"``, a range
        counted from 1 such as ``"in 1/200"``, a slice, positions, or a function of the frame.
    notable : bool
        Leave the resubstitution table out of the printed model.
    lootable : bool
        Add the leave-one-out table to it.
    priors : "equal", "proportional", sequence or mapping
        The groups' prior probabilities, in their order or by label. The default is equal.
    ties : "missing", "first" or "random"
        What becomes of a row whose best groups tie. The default leaves it unclassified.
    seed : int, optional
        For random ties. Without it one is drawn, and kept in ``e["seed"]``.
    costs : matrix or mapping, optional
        The cost of assigning a row of each true group (rows) to each group (columns), or a mapping from
        (true, assigned) pairs in which other errors cost 1. A row goes where its expected cost is least.
    threshold : float, optional
        A row whose largest posterior is below this is assigned to "Other".

    Returns
    -------
    Model

    Raises
    ------
    OptionError, DataError
        With the argument, variable or group at fault, and the remedy.

    Examples
    --------
    >>> import discrim
    >>> model = discrim.lda(discrim.datasets.iris(), "seplen-petwid", group="iris")
    >>> model.estat.classtable(looclass=True).counts.diagonal()
    array([50, 48, 49])
    """
    fit, sample = _gaussian(Linear, data, varlist, group, weights, where, checked(lda, options))
    return Model(fit, "lda", {"notable": notable, "lootable": lootable}, sample)


def candisc(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    weights: Column = None,
    where: Where = None,
    notable: bool = False,
    lootable: bool = False,
    nostats: bool = False,
    nocoef: bool = False,
    nostruct: bool = False,
    nomeans: bool = False,
    **options: Unpack[RuleOptions],
) -> Model:
    """Canonical linear discriminant analysis: the model of `lda`, printed with its descriptive tables.

    Parameters
    ----------
    data, varlist, group, weights, where, notable, lootable, **options
        As in `lda`.
    nostats, nocoef, nostruct, nomeans : bool
        Leave out the canonical correlations, the standardized coefficients, the structure, or the groups'
        mean scores.

    Returns
    -------
    Model
    """
    fit, sample = _gaussian(Linear, data, varlist, group, weights, where, checked(candisc, options))
    parts = {"nostats": nostats, "nocoef": nocoef, "nostruct": nostruct, "nomeans": nomeans}
    return Model(fit, "candisc", {"notable": notable, "lootable": lootable} | parts, sample)


def qda(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    weights: Column = None,
    where: Where = None,
    notable: bool = False,
    lootable: bool = False,
    **options: Unpack[RuleOptions],
) -> Model:
    """Quadratic discriminant analysis: normal groups, each with a covariance matrix of its own.

    Parameters
    ----------
    data, varlist, group, weights, where, notable, lootable, **options
        As in `lda`. Each group needs more rows than there are variables.

    Returns
    -------
    Model
    """
    fit, sample = _gaussian(Quadratic, data, varlist, group, weights, where, checked(qda, options))
    return Model(fit, "qda", {"notable": notable, "lootable": lootable}, sample)


def knn(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    k: int,
    measure: str = "L2",
    s2d: str = "standard",
    mahalanobis: bool = False,
    weights: Column = None,
    where: Where = None,
    notable: bool = False,
    lootable: bool = False,
    threads: int | None = None,
    **options: Unpack[RuleOptions],
) -> Model:
    """kth-nearest-neighbour discriminant analysis.

    Parameters
    ----------
    data, varlist, group, weights, where, notable, lootable, **options
        As in `lda`. ``ties="nearest"`` is allowed too: of the tied groups, the one with the closest row.
    k : int
        The number of neighbours. Every row as near as the kth votes too.
    measure : str
        For continuous data L2, L2squared, L1, Linfinity, L(#), Lpower(#), Canberra, correlation or angular;
        for binary data matching, Jaccard, Russell, Hamann, Dice, antiDice, Sneath, Rogers, Ochiai, Yule,
        Anderberg, Kulczynski, Pearson or Gower2. Stata's aliases and abbreviations work, in any case.
    s2d : "standard" or "oneminus"
        How a similarity becomes a dissimilarity.
    mahalanobis : bool
        First transform the data by the pooled within-group covariance.
    threads : int, optional
        For the search; by default all cores, or ``OMP_NUM_THREADS``. Results do not depend on it.

    Returns
    -------
    Model
    """
    method = partial(
        Neighbours.fit, k=k, measure=Measure.parse(measure, s2d), mahalanobis=mahalanobis, threads=threads
    )
    fit = _fit(method, data, varlist, group, weights, where, checked(knn, options))
    if lootable and isinstance(fit.classifier, Neighbours):
        fit.classifier.check_k(leave_out=True)
    return Model(fit, "knn", {"notable": notable, "lootable": lootable})


def logistic(
    data: Data,
    varlist: Varlist = None,
    *,
    group: Column,
    weights: Column = None,
    where: Where = None,
    notable: bool = False,
    nolog: bool = False,
    **options: Unpack[RuleOptions],
) -> Model:
    """Logistic discriminant analysis: a multinomial logit, fitted by maximum likelihood without a penalty.

    Parameters
    ----------
    data, varlist, group, weights, where, notable, **options
        As in `lda`. Collinear variables are dropped, and named in the report and in ``e["dropped"]``.
    nolog : bool
        Leave the iterations out of the printed model.

    Returns
    -------
    Model

    Warns
    -----
    DiscrimWarning
        If the variables separate groups perfectly, so that no finite estimate exists.
    """
    fit = _fit(Logistic.fit, data, varlist, group, weights, where, checked(logistic, options))
    return Model(fit, "logistic", {"notable": notable, "nolog": nolog})


def _gaussian(
    method: type[Gaussian],
    data: Data,
    varlist: Varlist,
    group: Column,
    weights: Column,
    where: Where,
    options: RuleOptions,
) -> tuple[Fit, batch.Sample | None]:
    parts = batch.parts_of(data)
    if parts is None:
        return _fit(method.fit, data, varlist, group, weights, where, options), None
    moments, schema, sample = batch.moments_of(parts, varlist, group, weights, where)
    classifier = method.of(moments, schema)
    return Fit(classifier, Rule.of(classifier, options)), sample


def _fit(
    method: Callable[[Rows, Schema], Classifier],
    data: Data,
    varlist: Varlist,
    group: Column,
    weights: Column,
    where: Where,
    options: RuleOptions,
) -> Fit:
    if (parts := batch.parts_of(data)) is not None:
        data, varlist = batch.in_memory(parts, varlist, group, weights, where)
    source = Source.of(data)
    schema, rows = estimation_sample(source, varlist, group=group, weights=weights, where=where)
    classifier = method(rows, schema)
    return Fit(classifier, Rule.of(classifier, options), rows, source if source.labelled else None)
