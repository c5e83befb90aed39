"""Saved models, and tables that are worked through part by part. Internal; users call `discrim.scan`."""

from discrim.batch._covering import Sample, parts_of
from discrim.batch._estat import Estat
from discrim.batch._fitting import in_memory, moments_of
from discrim.batch._predicting import predict, predict_to
from discrim.batch._saved import Saved, load, save
from discrim.batch._scan import scan

__all__ = [
    "Estat",
    "Sample",
    "Saved",
    "in_memory",
    "load",
    "moments_of",
    "parts_of",
    "predict",
    "predict_to",
    "save",
    "scan",
]
