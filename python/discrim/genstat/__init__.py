"""Genstat's DISCRIMINATE. Internal."""

from discrim.genstat._discriminate import LRV, Discrimination, discriminate
