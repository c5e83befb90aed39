"""What a saved model holds: a header of plain values, and named arrays. Reading trusts none of it."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from discrim.base.arrays import FloatArray
from discrim.base.limits import MAX_TOTAL_WEIGHT

Arrays: TypeAlias = dict[str, NDArray[Any]]


def expect(condition: object, what: str) -> None:
    """Refuse the model that is being read, unless `what` is sound."""
    if not condition:
        raise ValueError(f"{what} is not valid")


def field(record: Any, name: str, *kinds: type | None) -> Any:
    """An entry of the header, which must have one of those types."""
    expect(isinstance(record, dict) and name in record, f"the header, which lacks {name!r},")
    value = record[name]
    expect((None if value is None else type(value)) in kinds, repr(name))
    return value


@dataclass(eq=False)
class Contents:
    header: dict[str, Any]
    arrays: Arrays
    is_pickle: bool = False
    """A pickle's header may hold any object, and what suits only this machine."""

    def array(self, name: str, kinds: str, *shape: int | None) -> NDArray[Any]:
        """The array of that `shape`, in which None is any length, and of one of NumPy's `kinds`."""
        what = f"the array {name!r}"
        expect(name in self.arrays, f"{what}, which is absent,")
        array = self.arrays[name]
        expect(array.dtype.kind in kinds, f"the type of {what}")
        fits = all(wanted in (found, None) for found, wanted in zip(array.shape, shape, strict=False))
        expect(fits and array.ndim == len(shape), f"the shape {array.shape} of {what}")
        return array

    def floats(self, name: str, *shape: int | None, limit: float = np.finfo(np.float64).max) -> FloatArray:
        """Numbers no larger than `limit`."""
        values = self.array(name, "f", *shape)
        within = -limit <= values.min(initial=0) and values.max(initial=0) <= limit  # NaN is not
        expect(values.dtype == np.float64 and within, f"a value in {name!r}")
        return values

    def weights(self, name: str, length: int) -> FloatArray:
        values = self.floats(name, length, limit=MAX_TOTAL_WEIGHT)
        expect((values > 0).all() and values.sum() <= MAX_TOTAL_WEIGHT, f"a value in {name!r}")
        return values

    def places(self, name: str, *shape: int | None, below: int, least: int = 0) -> NDArray[Any]:
        """Whole numbers that can index something."""
        values = self.array(name, "i", *shape)
        expect(not values.size or least <= values.min() <= values.max() < below, f"a value in {name!r}")
        return values
