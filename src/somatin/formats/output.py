"""Outputs that appear whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Self

from somatin.errors import InputError


def safe_name(text: str) -> str:
    """A user's name for something, made fit to be part of a file name."""
    return re.sub(r"^[.-]|[^A-Za-z0-9._-]", "_", text) or "_"


def distinct_names(names: Iterable[str], reserved: Iterable[str] = ()) -> list[str]:
    """Safe names that differ even where letter case does not count. A name that is already safe keeps it."""
    names, taken = list(names), {name.lower() for name in reserved}
    chosen = [""] * len(names)
    for index in sorted(range(len(names)), key=lambda index: safe_name(names[index]) != names[index]):
        name = stem = safe_name(names[index])[:100]
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name.lower())
        chosen[index] = name
    return chosen


class Outputs:
    """The files of one command. They are written in a hidden folder, and move into place only if all goes well.

        with Outputs(prefix) as outputs:
            write_table(outputs.path("clones.tsv"), ...)

    Side files, such as an index, move too. Summaries (`.json`) move last, so one that exists marks a finished set.
    """

    def __init__(self, prefix: str | os.PathLike[str]) -> None:
        self._prefix = Path(prefix)
        if os.fspath(prefix).endswith(os.sep) or self._prefix.name in ("", ".."):
            raise InputError("the prefix names a folder. Add the start of a file name, as in out/patient1", prefix)

    def __enter__(self) -> Self:
        self._staging = self._prefix.with_name(f".somatin-partial-{secrets.token_hex(8)}")
        try:
            self._staging.mkdir(parents=True)
        except OSError as error:
            raise InputError(f"cannot write here ({error.strerror}). Choose another folder", self._prefix) from error
        except KeyboardInterrupt:  # `__exit__` would not run
            shutil.rmtree(self._staging, ignore_errors=True)
            raise
        return self

    def path(self, suffix: str) -> Path:
        """Where to write `<prefix>.<suffix>` for now."""
        return self._staging / f"{self._prefix.name}.{suffix}"

    def final(self, suffix: str) -> Path:
        """Where `<prefix>.<suffix>` will be."""
        return self._prefix.with_name(f"{self._prefix.name}.{suffix}")

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            if error is None:
                for staged in sorted(self._staging.iterdir(), key=lambda path: (path.suffix == ".json", path.name)):
                    staged.replace(self._prefix.parent / staged.name)
        finally:
            shutil.rmtree(self._staging, ignore_errors=True)
