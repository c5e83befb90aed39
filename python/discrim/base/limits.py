"""The most extreme inputs accepted. Each lies well beyond real use, so passing one signals a mistake."""

MAX_GROUPS = 1_000
"""More distinct values than this in the group variable mean a measurement or an id."""

MAX_NAMED_GROUPS = 10_000
"""The same for a categorical or text column, which is no measurement."""

MAX_NGROUP = 10_000
"""Groups in `imsl.nnbrd` and `imsl.dscrm`, whose CLASS grows with their square."""

MAX_FRACTIONAL_CATEGORIES = 20
"""A group or factor variable with fractions and more distinct values than this is a measurement."""

MAX_FACTOR_LEVELS = 1_000
"""More levels than this in a factor variable mean a measurement or an id."""

MAX_INTERACTED = 8
"""Factors in one interaction, and likewise continuous variables."""

MAX_INTERACTION_CELLS = 10_000
"""Combinations of levels in all the interactions of a varlist together."""

MAX_ROWS_ALL_DISTINCT = 20
"""A factor with a level of its own for each of more rows than this is an id."""

MAX_VARIABLES = 10_000
"""Columns after factor variables are expanded."""

MAX_WIDE_VARIABLES = 100_000
"""The same with shrinkage or selection, which need no matrix of variables by variables."""

MAX_INDICATOR_CELLS = 2**30
"""Rows times indicator columns that factor variables may expand to: 8 GB."""

MAX_MATRIX_CELLS = 2**28
"""Cells of all the groups' covariance matrices together, or of a logistic fit's Hessian: 2 GB."""

MAX_VALIDATION_CELLS = 2**26
"""Repeats times groups of a validation, or the cells of all the tables of `choose_k`: 512 MB."""

MAX_PANELS = 36
"""Plots in one new figure: every pair of nine discriminant functions."""

MAX_MAGNITUDE = 1e153
"""The squares of larger values come too close to overflow."""

MIN_SPREAD = 1e-153
"""The squares of smaller differences come too close to underflow."""

MAX_TOTAL_WEIGHT = 2**53
"""Larger counts are not exact in float64."""

MAX_LINE_BYTES = 2**24
"""One line of a text file, with any line breaks inside its quotes: 16 MB."""

MAX_FILE_COLUMNS = 100_000
"""Cells in one line of a text file."""

MAX_PACKING_RATIO = 200
"""How many times its own size a compressed file may unpack to, once past `UNPACKED_BYTES_ALLOWED`."""

UNPACKED_BYTES_ALLOWED = 2**28
"""What any compressed file may unpack to, however small it is: 256 MB."""

MAX_SHEET_CELLS = 2**26
"""Cells of one worksheet, with the empty ones that lie left of a filled one."""
