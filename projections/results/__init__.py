"""The stored form of a result, and reading it.

Takes a folder or a finished job, and gives a `Result`. Read `schema` and `manifest`, then `folder`,
which checks the parts, and `result`, which asks `filters` and `query`. `verifying` checks a whole
folder.
"""
