"""The files inside gzip and zip, unpacked within a bound."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from pricing.errors import InputError
from service.files.limits import MAX_FILE_BYTES, MAX_MEMBERS, require_within

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".json", ".parquet", ".gz", ".zip")

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_DEEPEST = 2
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def is_packed(data: bytes) -> bool:
    """A workbook is a zip too."""
    return data.startswith((_GZIP, _ZIP))


class Unpacker:
    """One allowance for all that it unpacks, since a few bytes can stand for gigabytes."""

    def __init__(self) -> None:
        self._bytes = self._members = 0

    def members(self, data: bytes) -> list[tuple[str, bytes]]:
        """Each file with its path in the zip. Anything but a zip is one file, whose path is empty."""
        try:
            found = list(self._unpacked("", data, 0))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError("The file is damaged, or has a password. Save or download it again.") from None
        if not found:
            raise InputError("The zip holds no table. Save it as CSV or as .xlsx.")
        return found

    def _unpacked(self, path: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
        if not is_packed(data) or (archive and any(name.startswith("xl/") for name in archive.namelist())):
            yield path, data
            return
        require_within(depth + 1, _DEEPEST, "archives, one within another")
        if archive is None:
            yield from self._unpacked(path, self._read(gzip.GzipFile(fileobj=io.BytesIO(data))), depth + 1)
            return
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            name = member.filename.rpartition("/")[2].lower()
            if name.endswith(SUFFIXES) and not name.startswith((".", "~", "readme", "licen")):
                self._members += 1
                require_within(self._members, MAX_MEMBERS, "files in archives")
                # Python doesn't bound the output of the other methods.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError("The zip isn't compressed with Deflate. Unpack it, or zip it again.")
                inner = f"{path}/{member.filename}".lstrip("/")
                yield from self._unpacked(inner, self._read(archive.open(member)), depth + 1)

    def _read(self, stream: gzip.GzipFile | IO[bytes]) -> bytes:
        parts = []
        while part := stream.read(2**20):
            self._bytes += len(part)
            require_within(self._bytes, MAX_FILE_BYTES, "unpacked bytes")
            parts.append(part)
        return b"".join(parts)
