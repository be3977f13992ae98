"""The most that one table may hold. Each is checked before the memory is taken."""

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20  # the parts of a workbook, unzipped
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 10_000_000  # also the numbers of a record: years x seasons x series
MAX_YEARS = 10_000
