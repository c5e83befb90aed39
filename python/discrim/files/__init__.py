"""Files in and out. Internal; users call `discrim.read`."""

from ._atomic import Target, atomic_write, check_output, is_stream
from ._input import Origin, RawInput
from ._kept import budget
from ._read import open_table, read
from ._settings import Settings, as_names
from ._sharing import OutOfReachError, Share, fetched
from ._table import Names, Table
from ._write import output_format, write_table
