"""Publication tables.

Takes a result, and gives a workbook or a CSV file. Read `exporting`, then `tables` and `workbook`.
"""
