"""What a caller asks for, and what one reading keeps track of.

Takes a source's options and a schema, and gives the context that every step shares. Read `options`
(which are `settings`), `schema` and `subject`, then `context`. It holds what the file has
`declared` and the `account` of its figures. `limits` bounds a file's size, and `remedies` tries an
option before a message suggests it.
"""
