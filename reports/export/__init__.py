"""Publication tables. Read `exporting`, then `tables` and `workbook`."""
