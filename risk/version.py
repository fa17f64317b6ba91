"""The version of the numbers."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def engine_version() -> str:
    """The release and a hash of the code and tables behind every figure, such as `0.1.0+3f9c2a71b0de`."""
    root = Path(__file__).resolve().parents[1]
    digest = hashlib.sha256()
    for package in ("pricing", "risk"):
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".npz"):
                digest.update(path.read_bytes())
    try:
        release = metadata.version("clearrisk")
    except metadata.PackageNotFoundError:
        release = "0"
    return f"{release}+{digest.hexdigest()[:12]}"
