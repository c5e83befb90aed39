"""The one door to the Fortran extension, and to threads. Imports NumPy only."""

from discrim._core._calls import Analysis, Level, Route, call, check_threads, flat, forced
from discrim._core._moments import BLAS_WIDTH, group_moments
from discrim._core._neighbours import Metric, NeighbourIndex, Scoring, Turns, Votes
from discrim._core._stripes import between_passes, by_stripes, may_be_shared
