"""The stored format, for files and for pickles; docs/saved-models.md defines it. Internal."""

from discrim.saved._fit import Saved, register
from discrim.saved._format import load, pack, save, unpack
from discrim.saved._held import HeldSource
