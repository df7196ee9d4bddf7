"""From bytes to meanings.

Takes a file's bytes or a cell's text, and gives text, a figure, a date or a label. Read `decoding`,
then `numbers`, `dates` and `days`, then `spans`, `labels` and `ages`. `captions` reads titles and
units, and `vocabulary` looks up the offices' words.
"""
