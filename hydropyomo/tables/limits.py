"""The most that one table may hold. Each is checked before the memory is taken."""

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 128 * 2**20  # the parts of a workbook, unzipped
MAX_BULK_CELLS = 300_000_000  # in the ordinary rows of a delimited series, which are kept as columns
MAX_ROWS = 2_000_000  # of any other kind
MAX_COLUMNS = 20_000
MAX_CELLS = 10_000_000  # in those rows; also the numbers of a record: years x seasons x series
MAX_YEARS = 10_000
LONGEST_LINE = 1_000_000
LONGEST_CELL_LINES = 20
