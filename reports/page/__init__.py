"""Pages: single HTML files that need no network.

Takes a result or a fit, and gives its page, from the templates, style and scripts here. Read
`writing` for the report, then `fit`.
"""
