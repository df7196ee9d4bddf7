"""From a result to something to look at.

Takes a result or its folder, and gives figures, a page or a workbook. `summaries` sums it, `charts`
makes figures as data, `figures` draws them in the common `looks`, and `page` and `export` write the
files. `fitting` is `fit`: the fitted scenario, written with its page.
"""
