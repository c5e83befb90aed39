"""Tables, error rates and stored results computed from a fit. Internal; users call ``model.estat``."""

from discrim.estat._estat import Estat, method_of_fit
from discrim.estat._roc import Scored
from discrim.estat._stored import stored_results
from discrim.estat._tally import Tally
