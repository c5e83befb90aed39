"""The checked options of a validation."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from discrim.base import counted, one_of, whole_number

_T = TypeVar("_T")

METHODS = ("crossvalidation", "jackknife", "bootstrap", "prediction")
_RESAMPLING = ("crossvalidation", "bootstrap")
_QUIET_SECONDS = 2  # a run that ends sooner shows no progress bar


@dataclass(frozen=True)
class Plan:
    method: str
    repeats: int
    folds: int
    seed: int | None
    progress: bool | None
    permutations: int = 0

    @classmethod
    def of(
        cls,
        method: str,
        nsimulations: int | Sequence[int],
        folds: int,
        seed: int | None,
        progress: bool | None,
        permutations: int = 0,
    ) -> "Plan":
        method = one_of("validation", method, METHODS)
        # Genstat takes two numbers, of which the first serves only to select variables.
        is_pair = isinstance(nsimulations, list | tuple) and len(nsimulations) == 2
        repeats = whole_number(
            "nsimulations", np.array(nsimulations, object)[1] if is_pair else nsimulations, 1
        )
        folds = whole_number("ncrossvalidationgroups", folds, 2)
        permutations = whole_number("permutations", permutations, 0)
        seed = None if seed is None else whole_number("seed", seed, 0)
        plan = cls(method, repeats if method in _RESAMPLING else 1, folds, seed, progress, permutations)
        return replace(plan, seed=secrets.randbits(32)) if seed is None and plan.is_random else plan

    @property
    def is_random(self) -> bool:
        return self.method in _RESAMPLING or self.permutations > 0

    @property
    def title(self) -> str:
        return {
            "crossvalidation": f"{self.folds}-fold cross-validation, {counted(self.repeats, 'repeat')}",
            "bootstrap": f"the .632 bootstrap, {counted(self.repeats, 'resample')}",
            "jackknife": "the jackknife (leave-one-out)",
            "prediction": "prediction of the fitted rows (resubstitution)",
        }[self.method]

    def watched(self, steps: Iterable[_T], total: int, name: str = "", unit: str = "fit") -> Iterable[_T]:
        if self.progress is not None and not self.progress:
            return steps
        from tqdm import tqdm

        hidden, delay = (False, 0) if self.progress else (None, _QUIET_SECONDS)  # None: unless on a terminal
        bar: Iterable[_T] = tqdm(
            steps, name or self.method, total, leave=False, unit=unit, disable=hidden, delay=delay
        )
        return bar
