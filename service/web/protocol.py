"""uvicorn's HTTP, made to decline an upgrade without losing the request's body."""

import sys
from typing import Any

from httptools import HttpRequestParser
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class PlainHttp(HttpToolsProtocol):
    """Java's HttpClient offers HTTP/2 with each request, and the parser stops at such a request's headers."""

    def data_received(self, data: bytes) -> None:
        self._received = data
        super().data_received(data)
        self._received = b""

    def _should_upgrade(self) -> bool:
        return self._get_upgrade() is not None

    def handle_websocket_upgrade(self) -> None:
        """Parse the request again without the offer. This is called as the parser's exception is handled."""
        stop: Any = sys.exception()
        line = b"%s %s HTTP/1.1" % (self.parser.get_method(), self.url)
        headers = [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = HttpRequestParser(self)
        self.data_received(b"\r\n".join([line, *headers, b"", self._received[stop.args[0] :]]))
