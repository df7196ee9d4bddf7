"""Figures as data, and the report's sentences and tables.

Takes a scenario's digest, and gives charts that matplotlib and the page both draw. Read `chart`,
then `population`, `comparisons` and `couples`. `facts` has the words.
"""
