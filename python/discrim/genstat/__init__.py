"""Genstat's DISCRIMINATE, and error rates by resampling for every method. Internal."""

from discrim.genstat._discriminate import LRV, Discrimination, discriminate

__all__ = ["LRV", "Discrimination", "discriminate"]
