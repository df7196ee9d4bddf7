"""Telling whether two paths are one file."""

from pathlib import Path


def same_file(first: Path, second: Path) -> bool:
    """Also through links, and on a disk that ignores letter case."""
    both = first.exists() and second.exists()
    return first.samefile(second) if both else first.resolve() == second.resolve()
