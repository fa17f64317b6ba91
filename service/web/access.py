"""Who may call: API keys, or without them, only pages and programs that address this machine."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from service.errors import Forbidden, Unauthorized
from service.operation import ANONYMOUS
from service.settings import Settings

ANY_HOST = "*"


def needs_key(path: str) -> bool:
    """Health, the docs and static files are open. Everything that computes or stores is under /v1."""
    return path.startswith(("/v1", "/metrics"))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


class Access:
    def __init__(self, settings: Settings) -> None:
        self._digests = [
            (name, _digest(key.get_secret_value().encode())) for name, key in settings.api_keys.items()
        ]
        self._allowed_hosts = settings.allowed_hosts

    def caller(self, path: str, headers: Headers) -> str:
        """The name of the caller's key. Raises Unauthorized or Forbidden."""
        if not self._digests:
            self._check_host_and_origin(headers.get("host", ""), headers.get("origin"))
            return ANONYMOUS
        return self._key_name(headers.get("authorization", "")) if needs_key(path) else ANONYMOUS

    def _key_name(self, authorization: str) -> str:
        scheme, _, key = authorization.partition(" ")
        # Digests are of one length and every one is compared, so the time taken tells nothing of the keys.
        offered = _digest(key.strip().encode("latin-1"))
        names = [name for name, digest in self._digests if hmac.compare_digest(digest, offered)]
        if scheme.lower() != "bearer" or not names:
            raise Unauthorized("Send a valid API key in the header `Authorization: Bearer KEY`.")
        return names[0]

    def _check_host_and_origin(self, host: str, origin: str | None) -> None:
        """Without keys, any web page could otherwise reach the service through its user's browser."""
        name, port = _name_and_port(f"//{host}")
        if not (is_loopback(name) or name in self._allowed_hosts or ANY_HOST in self._allowed_hosts):
            raise Forbidden(
                f"The Host {host[:100]!r} is not this machine. Use 127.0.0.1 or localhost, or set "
                "CLEARRISK_API_KEYS or CLEARRISK_ALLOWED_HOSTS."
            )
        if origin is None:
            return
        origin_name, origin_port = _name_and_port(origin)
        same_machine = origin_name == name or (is_loopback(origin_name) and is_loopback(name))
        if not (origin_name and same_machine and origin_port == port):
            raise Forbidden(
                f"Pages from the Origin {origin[:100]!r} may not call a service that has no API keys."
            )


def _name_and_port(url: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(url)
        return ("", None) if "@" in parts.netloc else (parts.hostname or "", parts.port)
    except ValueError:
        return "", None


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
