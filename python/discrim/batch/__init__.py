"""Saved models, and tables that are worked through part by part. Internal."""

from discrim.batch._saved import Saved, load, save

__all__ = ["Saved", "load", "save"]
