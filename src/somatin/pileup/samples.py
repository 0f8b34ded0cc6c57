"""Whose reads each file holds, and what the samples are called."""

import re
from collections import Counter
from collections.abc import Sequence

from somatin.errors import InputError, Notice, UsageError
from somatin.formats.names import listed, match_name, roles_from_names
from somatin.formats.reads.alignments import ReadsFile


def name_samples(files: Sequence[ReadsFile], names: Sequence[str] | None) -> list[str]:
    """The given names; or else each file's read-group name, with its file name wherever that is missing or shared."""
    if names is not None:
        chosen = [_printable(name) for name in names]
        if "" in chosen or len(set(chosen)) < len(chosen):
            raise UsageError("a sample's name is empty or repeated. Give each sample a name of its own")
        return chosen
    for file in _repeated(files):
        raise InputError("is given twice. Give each sample's file once", file.path)
    chosen = [_printable(file.samples[0] if file.samples else file.stem) for file in files]
    for fallback in ("{stem}", "{folder}_{stem}", "{stem}_{number}"):
        uses = Counter(chosen)
        for number, file in enumerate(files):
            if uses[chosen[number]] > 1:
                parts = {"stem": file.stem, "folder": file.path.absolute().parent.name, "number": number + 1}
                chosen[number] = _printable(fallback.format(**parts))
    return chosen


def require_one_sample_each(files: Sequence[ReadsFile], names: Sequence[str], *, merge: bool) -> list[Notice]:
    """Refuse a file whose read groups name several samples, since all of a file's reads are counted together.

    With `merge` it is taken, with a warning, unless something shows that its samples are meant to be apart.
    """
    notices = []
    for file, name in zip(files, names, strict=True):
        if len(file.samples) < 2:
            continue
        meant_apart = (
            file in _repeated(files)
            or any(match_name(other, file.samples) for other in names)
            or roles_from_names(*file.samples[:2]) is not None
        )
        problem = f"holds several samples ({listed(file.samples)})"
        remedy = "Give each sample a file of its own, with samtools split or samtools view -r"
        if meant_apart or not merge:
            raise InputError(f"{problem}. {remedy}; if they are one, rename them with samtools addreplacerg", file.path)
        notices.append(Notice("samples_merged", f"{file.path.name} {problem}, counted as one, {name!r}. {remedy}"))
    return notices


def _repeated(files: Sequence[ReadsFile]) -> list[ReadsFile]:
    identities = [(status.st_dev, status.st_ino) for status in (file.path.stat() for file in files)]
    uses = Counter(identities)
    return [file for file, identity in zip(files, identities, strict=True) if uses[identity] > 1]


def _printable(name: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", name).strip()
