"""The methods, which give evidence; the one rule that decides; and the rows that they cover. Internal."""

from discrim.models._canonical import Canonical, f_tail, rao_f
from discrim.models._classifier import Classifier, Evidence, Options, Statistic
from discrim.models._covariance import Covariance, SingularCovarianceError
from discrim.models._coverage import Coverage, Truth
from discrim.models._estimate import Recipe, estimate
from discrim.models._fit import Fit, Selection
from discrim.models._kernel import Kernel
from discrim.models._knn import Neighbours
from discrim.models._linear import CanonicalLinear, Linear
from discrim.models._logistic import Logistic
from discrim.models._measures import Measure
from discrim.models._moments import GroupMoments, group_members
from discrim.models._normals import Normals, log_priors
from discrim.models._quadratic import Quadratic
from discrim.models._reduced import Reduced, squared_distances
from discrim.models._rule import OTHER, UNCLASSIFIED, Decision, FitOptions, Priors, Rule, RuleOptions, checked
from discrim.models._screening import Screened, Screening
from discrim.models._shrinkage import Shrinkage
from discrim.models._stepwise import Step, Stepwise, partial_f
