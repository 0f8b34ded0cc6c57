"""Matching the sample names that a user gives to those inside a file, and telling a tumor from a normal by name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from somatin.data import Segments
from somatin.errors import InputError
from somatin.formats.text import quoted

_NORMAL_WORD = re.compile(r"(?<!ab)normal|germline|blood|pbmc|buffy", re.IGNORECASE)
_TUMOR_WORD = re.compile(r"tumou?r", re.IGNORECASE)
_TCGA = re.compile(r"TCGA-\w\w-\w{4}-([01])\d")


def listed(names: Sequence[str]) -> str:
    """A few names, for a message."""
    return ", ".join(map(quoted, names[:6])) + (", ..." if len(names) > 6 else "")


def match_name(wanted: str, names: Sequence[str]) -> str | None:
    """The one name that stands for `wanted`: itself, in another case, or inside sarek's longer names."""
    if wanted in names:
        return wanted
    name = re.escape(wanted)
    for pattern in (name, rf".+_{name}", rf"{name}_vs_.+"):
        found = [other for other in names if re.fullmatch(pattern, other, re.IGNORECASE)]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def find_sample(wanted: str, names: Sequence[str], path: Path, option: str) -> str:
    """The sample of a file that a user's name stands for, as `match_name` finds it. `option` is where they gave it."""
    found = match_name(wanted, names)
    if found is None:
        raise InputError(f"has no sample {quoted(wanted)}. Give {option} one of {listed(names)}", path)
    return found


def _role(name: str) -> str | None:
    barcode = _TCGA.match(name)
    if barcode:
        return "normal" if barcode[1] == "1" else "tumor"
    return "normal" if _NORMAL_WORD.search(name) else "tumor" if _TUMOR_WORD.search(name) else None


def roles_from_names(first: str, second: str) -> tuple[str, str] | None:
    """The tumor and the normal, if the names leave no doubt: `x_tumor` and `x_normal`, `P1_T` and `P1_N`, TCGA's."""
    for tumor, normal in ((first, second), (second, first)):
        if (_role(tumor), _role(normal)) in (("tumor", "normal"), ("tumor", None), (None, "normal")):
            return tumor, normal
        marks = (match.start() for match in re.finditer(r"(?<![A-Za-z])[Tt](?![A-Za-z])|(?<=[a-z])T$", tumor))
        if any(normal in (f"{tumor[:at]}{letter}{tumor[at + 1 :]}" for letter in "Nn") for at in marks):
            return tumor, normal
    return None


def find_pair(
    samples: Sequence[str], path: Path, given: tuple[str | None, str | None], called: tuple[str, str] | None
) -> tuple[str, str]:
    """The tumor and the normal among `samples`: as given, as a caller `called` them, or by their own names."""
    if len(samples) < 2:
        raise InputError("has one sample, and TiN needs a tumor and a normal. For a lone tumor, use joint-call", path)
    options = zip(given, ("--tumor", "--normal"), strict=True)
    tumor, normal = (name and find_sample(name, samples, path, option) for name, option in options)
    if called:
        tumor, normal = tumor or match_name(called[0], samples), normal or match_name(called[1], samples)
    others = [name for name in samples if name not in (tumor, normal)]
    if len(others) == 1:
        tumor, normal = tumor or others[0], normal or others[0]
    elif len(samples) == 2 and len(others) == 2:
        tumor, normal = roles_from_names(*samples) or (None, None)
    if tumor is None or normal is None or tumor == normal:
        raise InputError(f"which of {listed(samples)} are the pair is not clear. Give --tumor and --normal", path)
    return tumor, normal


def with_pair_names(segments: Segments, path: Path, tumor: str, normal: str) -> Segments:
    """The segments of several samples, with the pair's names spelt as the other inputs have them."""
    if len(segments.samples) == 1:
        return segments
    names = {match_name(normal, segments.samples): normal, find_sample(tumor, segments.samples, path, "--tumor"): tumor}
    return replace(segments, samples=tuple(names.get(name, name) for name in segments.samples))
