"""The methods, which give evidence, and the one rule that decides. Internal."""

from discrim.models._canonical import Canonical
from discrim.models._classifier import Classifier, Evidence
from discrim.models._covariance import Covariance, SingularCovarianceError
from discrim.models._fit import Fit, Selection
from discrim.models._gaussian import Gaussian, Linear, Quadratic, log_priors
from discrim.models._knn import Neighbours
from discrim.models._logistic import Logistic
from discrim.models._measures import Measure
from discrim.models._moments import GroupMoments, group_members
from discrim.models._reduced import Reduced, squared_distances
from discrim.models._rule import OTHER, UNCLASSIFIED, Decision, Priors, Rule, RuleOptions, checked

__all__ = [
    "OTHER",
    "UNCLASSIFIED",
    "Canonical",
    "Classifier",
    "Covariance",
    "Decision",
    "Evidence",
    "Fit",
    "Gaussian",
    "GroupMoments",
    "Linear",
    "Logistic",
    "Measure",
    "Neighbours",
    "Priors",
    "Quadratic",
    "Reduced",
    "Rule",
    "RuleOptions",
    "Selection",
    "SingularCovarianceError",
    "checked",
    "group_members",
    "log_priors",
    "squared_distances",
]
