from ..options import ResultPath


def verify(result: ResultPath) -> None:
    """Check that a stored result is whole.

    Each part must have the size, rows and checksum that run.json lists. The exit status is 2 if
    one is missing, damaged, from another job or not listed.

    \b
    Example:
      nuptia verify result
    """
    from ... import projections

    print(projections.verify(result))
