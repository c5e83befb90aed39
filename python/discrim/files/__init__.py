"""Files in and out. Internal; users call `discrim.read`."""

from ._atomic import Target as Target
from ._atomic import atomic_write as atomic_write
from ._atomic import check_output as check_output
from ._atomic import is_stream as is_stream
from ._input import Origin as Origin
from ._input import RawInput as RawInput
from ._read import open_table as open_table
from ._read import read
from ._settings import Settings as Settings
from ._settings import as_names as as_names
from ._table import Table as Table
from ._write import output_format as output_format
from ._write import write_table as write_table

__all__ = ["read"]
