"""Error rates by resampling, for every method, and the choice of k. Internal."""

from discrim.validation._choose_k import KChoice, choose_k
from discrim.validation._plan import Plan
from discrim.validation._validate import estimate_rates, validate
