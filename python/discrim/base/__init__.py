"""Errors, and the checks and wording of options. Internal.

This loads no other library. `limits`, `arrays`, `columns`, `codes` and `contents` are imported by name.
"""

from discrim.base._additive import Additive, Sums
from discrim.base._errors import (
    DataError,
    DiscrimError,
    DiscrimWarning,
    MismatchError,
    MissingExtraError,
    OptionError,
    require,
)
from discrim.base._options import (
    abbreviates,
    counted,
    listed,
    one_of,
    refuse_unknown,
    suggestion,
    warn,
    whole_number,
)
