"""Reading a request's body, within the limits on its size and on the bytes that a process holds."""

import asyncio
import io
import zlib

from starlette.requests import ClientDisconnect, Request

from pricing.errors import InputError
from service.errors import BodyTooLarge, Overloaded, UnsupportedEncoding
from service.settings import MIB, Settings
from service.web.admission import Ticket

_GZIP_WINDOW = 16 + zlib.MAX_WBITS
_SILENCE_SECONDS = 60.0


class _Gunzip:
    """Inflates gzip members piece by piece, so that the size is checked before the memory is taken."""

    def __init__(self) -> None:
        self._member = zlib.decompressobj(_GZIP_WINDOW)
        self._input = b""

    def feed(self, data: bytes) -> None:
        self._input = data

    def next_piece(self) -> bytes | None:
        if self._member.eof:
            if not self._input:
                return None
            self._member = zlib.decompressobj(_GZIP_WINDOW)
        try:
            piece = self._member.decompress(self._input, MIB // 4)
        except zlib.error as error:
            raise InputError(f"The body is not valid gzip ({error}).") from None
        self._input = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
        return piece if piece or self._input else None

    def finish(self) -> None:
        if not self._member.eof:
            raise InputError("The gzip body is cut short. Send all of it.")


async def read_body(request: Request, settings: Settings, ticket: Ticket) -> bytes:
    """The body, inflated if it came as gzip."""
    gunzip = _decoder(request.headers.get("content-encoding", "identity"))
    declared = request.headers.get("content-length", "")
    _check_size(int(declared) if declared.isdecimal() else 0, settings)
    body = io.BytesIO()
    received = 0

    def keep(piece: bytes) -> None:
        _check_size(ticket.held_bytes + len(piece), settings)
        ticket.hold(len(piece))
        body.write(piece)

    more = True
    while more:
        data, more = await _receive(request)
        received += len(data)
        _check_size(received, settings)
        if gunzip is None:
            keep(data)
            continue
        gunzip.feed(data)
        while (piece := gunzip.next_piece()) is not None:
            keep(piece)
            await asyncio.sleep(0)
    if gunzip:
        gunzip.finish()
    return body.getvalue()


async def _receive(request: Request) -> tuple[bytes, bool]:
    try:
        async with asyncio.timeout(_SILENCE_SECONDS):
            message = await request.receive()
    except TimeoutError:
        raise Overloaded("The body stopped arriving. Send the request again.") from None
    if message["type"] == "http.disconnect":
        raise ClientDisconnect
    return message.get("body", b""), message.get("more_body", False)


def _decoder(encoding: str) -> _Gunzip | None:
    encoding = encoding.strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise UnsupportedEncoding(f"Content-Encoding {encoding[:40]!r} is not supported. Use gzip, or none.")
    return None if encoding == "identity" else _Gunzip()


def _check_size(size: int, settings: Settings) -> None:
    if size > settings.max_body_bytes:
        raise BodyTooLarge(
            f"The body's size in bytes, decompressed, is past {settings.describe('max_body_bytes')}."
            " Split the request, or store its history first and send the id."
        )
