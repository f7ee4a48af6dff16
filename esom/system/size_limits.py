"""What input esom takes. Anything larger is refused before it can exhaust time or memory."""

FILE_BYTES = 200_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
ROWS = 2_000_000
COLUMNS = 1_000
SHEET_CELLS = 30_000_000
EXPANDED_ROWS = 20_000_000
SCENARIO_BYTES = 1_000_000
SCENARIO_DEPTH = 20
