"""What a pileup has to say besides its counts, as lines of the sites' header."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from somatin.contexts import CHANGES
from somatin.data import DEPTH_STEPS, Sequenced
from somatin.errors import InputError, Notice

BASES, STRAY_BASES = "bases", "stray_bases"  # the tallies of `Sequenced`, for each sample
BASES_BY_CHANGE, STRAYS_BY_CHANGE = "bases_by_change", "strays_by_change"
POSITIONS = {depth: f"positions_at_{depth}x" for depth in DEPTH_STEPS}

_WARNING = "##somatin_warning="
_TALLY = "##somatin_tally="
_WARNING_TEXT = re.compile(r'<ID=(\w+),Description=(".*")>')
_TALLY_TEXT = re.compile(r"(\w+):(\d{1,18}(?:,\d{1,18})*)")


@dataclass(frozen=True)
class Findings:
    """Warnings, and the tallies behind those that only a whole pileup can judge.

    A tally has one number, or as many for each sample in turn. Every shard counts its own part, so tallies add up.
    """

    notices: tuple[Notice, ...] = ()
    tallies: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def __add__(self, other: "Findings") -> "Findings":
        tallies = dict(self.tallies)
        for name, counts in other.tallies.items():
            tallies[name] = [a + b for a, b in zip(tallies.get(name, [0] * len(counts)), counts, strict=True)]
        return Findings(tuple(dict.fromkeys(self.notices + other.notices)), tallies)

    def sequenced(self, samples: Sequence[str]) -> dict[str, Sequenced]:
        """Empty if the tallies are missing, or if samples were taken out of the file since."""
        bases, stray = (self.tallies.get(name, ()) for name in (BASES, STRAY_BASES))
        if not len(bases) == len(stray) == len(samples):
            return {}

        def part(name: str, column: int, size: int) -> tuple[int, ...]:
            counts = self.tallies.get(name, ())
            return tuple(counts[column * size : (column + 1) * size]) if len(counts) == size * len(samples) else ()

        return {
            sample: Sequenced(
                bases[column],
                stray[column],
                {depth: count for depth, name in POSITIONS.items() for count in part(name, column, 1)},
                part(BASES_BY_CHANGE, column, len(CHANGES)),
                part(STRAYS_BY_CHANGE, column, len(CHANGES)),
            )
            for column, sample in enumerate(samples)
        }

    def header_lines(self) -> list[str]:
        """In a fixed order, so that the header does not depend on how the work was divided."""
        # JSON quotes and escapes a string as a VCF header does, and keeps any file name on one line of ASCII.
        warnings = {f"{_WARNING}<ID={notice.code},Description={json.dumps(notice.message)}>" for notice in self.notices}
        tallies = [f"{_TALLY}{name}:{','.join(map(str, counts))}" for name, counts in self.tallies.items()]
        return sorted(warnings) + sorted(tallies)

    @classmethod
    def read(cls, header: Iterable[str], path: Path) -> "Findings":
        notices, tallies = [], {}
        for number, line in enumerate(header, 1):
            try:
                if line.startswith(_WARNING):
                    ((code, message),) = _WARNING_TEXT.findall(line)
                    notices.append(Notice(code, json.loads(message)))
                elif line.startswith(_TALLY):
                    ((name, counts),) = _TALLY_TEXT.findall(line)
                    tallies[name] = [int(count) for count in counts.split(",")]
            except ValueError as error:
                raise InputError("is not as pileup wrote it. Remove it, or run pileup again", path, number) from error
        return cls(tuple(dict.fromkeys(notices)), tallies)


def is_finding(line: str) -> bool:
    return line.startswith((_WARNING, _TALLY))
