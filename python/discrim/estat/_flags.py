"""The flags by which several estat commands choose their tables."""

from collections.abc import Mapping
from typing import Any


def asked(options: Mapping[str, Any], everything: bool, *default: str) -> list[str]:
    """The names of the options that are set, or the default ones if none is."""
    return [name for name, value in options.items() if value or everything] or list(default)
