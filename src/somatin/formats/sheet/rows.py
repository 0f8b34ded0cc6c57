"""What a sample sheet says, and how the paths in it are resolved."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from somatin.errors import InputError, Notice
from somatin.formats.sheet.places import Places, sarek_places
from somatin.formats.text import MEGABYTE, quoted
from somatin.formats.urls import is_url

MAX_SHEET_BYTES = 20 * MEGABYTE

_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")


@dataclass(frozen=True)
class SheetSample:
    """One sample. Paths are absolute, or URLs as they were given."""

    patient: str
    sample: str
    is_normal: bool
    sex: Literal["XX", "XY"] | None = None
    reads: str | None = None
    index: str | None = None
    calls: tuple[str, ...] = ()
    segments: str | None = None
    hets: str | None = None
    tissue: str | None = None
    purity: float | None = None
    line: int = 0


@dataclass(frozen=True)
class Sheet:
    samples: tuple[SheetSample, ...]
    options: Mapping[str, Any] = field(default_factory=dict)  # set only by a lumosVar file
    notices: tuple[Notice, ...] = ()
    places: Mapping[str, Places] = field(default_factory=dict)  # of unchecked paths that may lead nowhere


@dataclass(frozen=True)
class Locator:
    """Resolves the paths that a sheet names.

    Without `check`, it looks at no file. One that may lie in several places is then given as the first, and `places`
    has them all for whoever can look.
    """

    sheet: Path
    base: str
    check: bool
    places: dict[str, Places] = field(default_factory=dict)
    other_base: str | None = None  # where a relative path may also start

    @classmethod
    def of(cls, sheet: Path, base: Path | str | None, check: bool) -> "Locator":
        start = str(Path(sheet).parent if base is None else base)
        return cls(Path(sheet), start if is_url(start) else str(Path(start).absolute()), check)

    def resolve(self, text: str, line: int | None) -> str:
        if is_url(text):
            return text
        if _WINDOWS_PATH.match(text):
            message = f"{quoted(text)} is a Windows path. Give the path on this machine, or one from the sheet's folder"
            raise InputError(message, self.sheet, line)
        text = os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111 - Path raises on an unknown user
        if is_url(self.base) and not text.startswith("/"):
            return f"{self.base.rstrip('/')}/{text.removeprefix('./')}"
        return str(Path(self.base, text))

    def file(self, text: str, column: str, line: int | None) -> str:
        bases = filter(None, (self.base, self.other_base))
        as_written = list(dict.fromkeys(replace(self, base=base).resolve(text, line) for base in bases))
        hint = "" if text.startswith(("/", "~")) else "; a relative one starts at the sheet's folder"
        places = sarek_places(text, as_written, self.base) or Places(tuple(as_written), f"Check the path{hint}")
        first, *others = places.paths
        if not self.check:
            if others:
                self.places[first] = places
            return first
        found = next(filter(exists, places.paths), None) or next(filter(is_url, places.paths), None)
        if found is None:
            nor = f", nor does {' or '.join(others)}" if others else ""
            raise InputError(f"the {column} file {first} does not exist{nor}. {places.remedy}", self.sheet, line)
        return found

    def index_beside(self, reads: str) -> str | None:
        if not self.check or is_url(reads):
            return None
        suffixes = (".crai",) if reads.lower().endswith(".cram") else (".bai", ".csi")
        names = (stem + suffix for suffix in suffixes for stem in (reads, reads.rpartition(".")[0]))
        return next(filter(exists, names), None)


def exists(path: str) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path raises on a name that is too long
