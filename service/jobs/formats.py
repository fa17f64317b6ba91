"""A queued job's request, as each format meant it."""

import orjson

from service.store.formats import Decoders


def _from_format_1(payload: bytes) -> bytes:
    """Its default policy was methodology 1. A matrices_id with no policy still brings its own."""
    job = orjson.loads(payload.removeprefix(b"\xef\xbb\xbf"))
    request = job["request"]
    has_own_policy = request.get("policy") is not None or request.get("matrices_id") is None
    if job["kind"] in ("margin", "what_if", "stress", "backtest") and has_own_policy:
        request["policy"] = (request.get("policy") or {}) | {"methodology": 1}
    return orjson.dumps(job)


REQUEST_DECODERS: Decoders = {1: _from_format_1, 2: bytes}
