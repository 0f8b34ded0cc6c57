"""The two ways that somatin tells a user something is wrong: an error that stops, and a notice that does not."""

from dataclasses import dataclass
from os import PathLike


class InputError(Exception):
    """A fault that the user can mend. The command line prints it as one line and exits with 1.

    The message says what is wrong and then the remedy; `path` and `line` say where.
    """

    def __init__(self, message: str, path: str | PathLike[str] | None = None, line: int | None = None) -> None:
        super().__init__(message, path, line)
        self.message = message
        self.path = path
        self.line = line

    def __str__(self) -> str:
        if self.path is None:
            return self.message
        place = f"{self.path}" if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.message}"


class UsageError(InputError):
    """Options that do not go together. The command line exits with 2."""


@dataclass(frozen=True)
class Notice:
    """An entry of a summary's `warnings`. The code is stable; the message ends with what to do."""

    code: str
    message: str

    def __str__(self) -> str:
        return f"{self.message} [{self.code}]"
