"""A file's bytes, unpacked if it is gzipped, and within the limits."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

import numpy as np

from ..request import limits
from ..request.context import Context

_PIECE = 1 << 20


class Stored:
    """Bytes that can be read from the start any number of times. Making one takes their digest.

    `path` is the file's, or its name in an archive, and is empty if there is none.
    """

    def __init__(self, opener: Callable[[], IO[bytes]], context: Context, path: Path = Path()):
        self._opener, self._context, self.path = opener, context, path
        self.size = self.lines = 0
        with opener() as raw:
            first = piece = raw.read(_PIECE)
            self.packed = first.startswith(b"\x1f\x8b")
            digest = hashlib.sha256()
            while piece:
                digest.update(piece)
                if not self.packed:
                    self._count(piece)
                piece = raw.read(_PIECE)
        self.sha256 = digest.hexdigest()
        context.sha256 = context.sha256 or self.sha256
        if len(first) < _PIECE:
            self._opener = lambda: io.BytesIO(first)
        if self.packed:
            for piece in self.pieces():
                self._count(piece)
        with self.open() as stream:
            self.start = stream.read(4096)

    @classmethod
    def at(cls, path: Path, context: Context) -> "Stored":
        try:
            limits.check(context.name, path.stat().st_size, limits.STREAMED_BYTES, "bytes")
            if path.is_file():
                return cls(lambda: path.open("rb"), context, path)
            with path.open("rb") as pipe:  # which can be read only once
                content = pipe.read(limits.WHOLE_BYTES + 1)
            limits.check(context.name, len(content), limits.WHOLE_BYTES, "bytes")
            return cls(lambda: io.BytesIO(content), context)
        except OSError as error:
            raise context.error(f"{error.strerror}. Check the path.") from None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self._opener() as raw:
            try:
                yield cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if self.packed else raw
            except (gzip.BadGzipFile, EOFError, zlib.error):
                raise self._context.error(
                    "the gzip file is damaged or cut short. Download it again."
                ) from None

    def seekable(self) -> IO[bytes]:
        """A stream for a format that is read from its end."""
        return io.BytesIO(self.content()) if self.packed else self._opener()

    def pieces(self) -> Iterator[bytes]:
        with self.open() as stream:
            while piece := stream.read(_PIECE):
                yield piece

    def content(self) -> bytes:
        """All the bytes, for a format that is parsed in one piece."""
        limits.check(self._context.name, self.size, limits.WHOLE_BYTES, "bytes")
        with self.open() as stream:
            return stream.read()

    def _count(self, piece: bytes) -> None:
        self.size += len(piece)
        self.lines += line_ends(piece) or piece.count(b"\r")
        limits.check(self._context.name, self.size, limits.STREAMED_BYTES, "bytes when unpacked")


def line_ends(content: bytes) -> int:
    """As `content.count(b"\\n")`, which takes several times as long."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
