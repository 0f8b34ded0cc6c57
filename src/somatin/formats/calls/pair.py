"""Deciding which of a VCF's samples are the tumor and the normal, without guessing."""

import re
from dataclasses import dataclass

from somatin.errors import InputError, Notice
from somatin.formats.calls.callers import Caller
from somatin.formats.names import listed, match_name, roles_from_names
from somatin.formats.text import quoted
from somatin.formats.vcf import Vcf

NO_NORMAL = "Give the calls of a tumor and normal pair. For a tumor with no normal, use `somatin run` on its reads"


@dataclass(frozen=True)
class Pair:
    tumor: str  # as the file has them
    normal: str
    as_called: bool = True  # False when the caller took another sample for the normal, so its filters say nothing
    notices: tuple[Notice, ...] = ()


def _stated(source: Vcf, role: str) -> list[str]:
    """The samples that the header gives this role."""
    relative = {"tumor": "Derived", "normal": "Original"}[role]
    patterns = (
        rf"^##{role}_sample=(.+)",
        rf"^##(?i:sample)=<ID={role.upper()},.*?(?:SampleName|name)=([^,>]+)",
        rf'^##{role.upper()}="Sample=([^,"]+)',
        rf"^##PEDIGREE=<.*\b{relative}=([^,>]+)",
        rf'^##\w+CommandLine.*(?:--{role}[-_]sample | {role}_sample_name=)([^\s"]+)',
    )
    for pattern in patterns:
        found = (re.match(pattern, line) for line in source.header)
        names = [match[1].strip() for match in found if match and match[1].strip() in source.samples]
        if names:
            return list(dict.fromkeys(names))
    return []


def _own_roles(source: Vcf, caller: Caller) -> tuple[list[str], list[str]]:
    """The tumors and the normals by the file's own account: its header, then its names, then its caller's order."""
    samples = source.samples
    tumors, normals = _stated(source, "tumor"), _stated(source, "normal")
    if tumors or normals:
        others = [name for name in samples if name not in tumors and name not in normals]
        return tumors or others, normals or (others if len(samples) == 2 else [])
    if len(samples) == 2:
        named = roles_from_names(samples[0], samples[1])
        if named:
            return [named[0]], [named[1]]
        if caller.tumor_column is not None:
            return [samples[caller.tumor_column]], [samples[1 - caller.tumor_column]]
    return [], []


def choose_pair(source: Vcf, caller: Caller, tumor: str | None, normal: str | None) -> Pair:
    samples, path = source.samples, source.path
    if not samples:
        raise InputError("has no sample columns, so no read counts. Give a VCF with FORMAT/AD for both samples", path)
    if len(samples) == 1:
        raise InputError(f"has one sample, {quoted(samples[0])}, and no normal. {NO_NORMAL}", path)
    tumors, normals = _own_roles(source, caller)
    found_tumor, found_normal = (match_name(name, samples) if name else None for name in (tumor, normal))
    chosen_tumor = found_tumor or _only(tumors, samples, found_normal)
    chosen_normal = found_normal or _only(normals, samples, found_tumor)
    if chosen_tumor is None or chosen_normal is None or chosen_tumor == chosen_normal:
        given = [name for name, found in ((tumor, found_tumor), (normal, found_normal)) if name and not found]
        problem = f"has no sample {listed(given)}, and does" if given else "does"
        message = f"{problem} not say which of its samples ({listed(samples)}) to take as the tumor and the normal"
        raise InputError(f"{message}. Use these names with --tumor and --normal, or in the sample sheet", path)
    notices = []
    roles = (("tumor", tumor, found_tumor, chosen_tumor), ("normal", normal, found_normal, chosen_normal))
    renamed = [
        f"{quoted(chosen)} was taken as the {role} {quoted(given)}"
        for role, given, found, chosen in roles
        if given and not found and chosen.lower() not in ("tumor", "tumour", "normal")
    ]
    if renamed:
        message = f"{path.name} has other sample names: {' and '.join(renamed)}. Check that it is this patient's file"
        notices.append(Notice("sample_names_differ", message))
    as_called = not normals or chosen_normal in normals
    if not as_called:
        message = f"{path.name} was called with {listed(normals)} as the normal, not {quoted(chosen_normal)}"
        notices.append(Notice("other_normal", f"{message}, so none of it is rescued. Check --tumor and --normal"))
    return Pair(chosen_tumor, chosen_normal, as_called, tuple(notices))


def _only(in_role: list[str], samples: tuple[str, ...], taken: str | None) -> str | None:
    """The sample for a role that the user's names did not fill, if there is just one that it could be."""
    options = [name for name in (samples if taken and len(samples) == 2 else in_role) if name != taken]
    return options[0] if len(options) == 1 else None
