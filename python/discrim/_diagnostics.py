"""The model's methods that judge and draw it: validation and plots."""

from discrim.models import Fit


class Diagnostics:
    _fit: Fit
