"""The errors and warnings that reach users."""

import importlib
from types import ModuleType


class DiscrimError(ValueError):
    """A mistake that the user can mend. The message names the cause and the remedy."""


class OptionError(DiscrimError):
    """An argument or option has a value that cannot be used."""


class DataError(DiscrimError):
    """The data cannot be read or analysed as they are."""


class MismatchError(DataError, OptionError):
    """The data are not those that a model needs, which may be their fault or the call's."""


class MissingExtraError(DiscrimError, ImportError):
    """A feature needs an optional package that is not installed."""


class DiscrimWarning(UserWarning):
    """Something about the data or the result that the user should know."""


# Tracebacks and pickles name them where users import them.
for _public in (DiscrimError, OptionError, DataError, MissingExtraError, DiscrimWarning):
    _public.__module__ = "discrim"


def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {package}, which cannot be imported ({error}); "
            f"install it with: pip install 'discrim[{extra}]'"
        ) from error
