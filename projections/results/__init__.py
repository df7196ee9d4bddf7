"""The stored form of a result, and reading it.

Read `schema` and `manifest`, then `folder`, which checks the parts, and `result`, which asks
`filters` and `query`. `verifying` checks a whole folder.
"""
