"""Any file as a checked, tidy table.

Takes a path or a DataFrame, its options, and a schema of the columns wanted. Gives a `Table`. Read
`reader`, which calls the rest in the order `formats`, `shape`, `tidy`; they rest on `text`, `raw`,
`table` and `request`. `errors`, `writing`, `display` and `parts` serve every package.
"""
