"""A file's bytes, unpacked if it is gzipped, and within the limits."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from ..request import limits
from ..request.context import Context

_PIECE = 1 << 20


class Stored:
    """Bytes that can be read from the start any number of times. Making one takes their digest."""

    def __init__(self, opener: Callable[[], IO[bytes]], context: Context) -> None:
        self._opener, self._context = opener, context
        with opener() as raw:
            self.packed = raw.read(2) == b"\x1f\x8b"
        digest = hashlib.sha256()
        self.size = self.lines = 0
        with opener() as raw:
            while piece := raw.read(_PIECE):
                digest.update(piece)
                if not self.packed:
                    self._count(piece)
        context.sha256 = digest.hexdigest()
        if self.packed:
            for piece in self.pieces():
                self._count(piece)
        with self.open() as stream:
            self.start = stream.read(4096)

    @classmethod
    def at(cls, path: Path, context: Context) -> "Stored":
        try:
            if path.is_dir():
                raise context.error("it is a folder. Name one file in it.")
            limits.check(context.name, path.stat().st_size, limits.STREAMED_BYTES, "bytes")
            if path.is_file():
                return cls(lambda: path.open("rb"), context)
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
        self.lines += piece.count(b"\n") or piece.count(b"\r")
        limits.check(self._context.name, self.size, limits.STREAMED_BYTES, "bytes when unpacked")
