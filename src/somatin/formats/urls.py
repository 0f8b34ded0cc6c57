"""URLs, which a sample sheet may hold for Nextflow, and which no command opens itself."""

import re
from collections.abc import Iterable

from somatin.errors import InputError

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


def is_url(path: str) -> bool:
    return _URL.match(path) is not None


def require_local(files: Iterable[str | None]) -> None:
    for file in files:
        if file and is_url(file):
            raise InputError("somatin reads local files only. Download it, or use the Nextflow pipeline", file)
