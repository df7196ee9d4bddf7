"""From a result to something to look at.

Takes a result or its folder, and gives figures, a page or a workbook. `summaries` sums it, `charts`
makes figures as data, `figures` draws them, and `page` and `export` write the files.
"""
