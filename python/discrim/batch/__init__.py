"""A table in parts: from memory, a file or Dask. Internal; users call `discrim.scan`."""

from discrim.batch._estimation import ByLabel, Estimation, estimation_sample
from discrim.batch._parts import NO_NEEDS, Needs, Parts, Whole
from discrim.batch._scan import Scan, describe, parts_of, scan
