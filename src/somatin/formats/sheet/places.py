"""Where a file of nf-core/sarek may really be, when the path in its list leads nowhere.

sarek writes `<outdir>/csv/*.csv`, with paths that start with its `--outdir` as it was typed. After `--filter_vcfs` or
`--normalize_vcfs`, it joins the caller's folder to the name of a copy that it published in another.
"""

import re
from dataclasses import dataclass

_BELOW_OUTDIR = re.compile(r"(?:.*/)?((?:preprocessing|variant_calling)/[^/]+/[^/]+/[^/]+)")
_COPY = re.compile(r"(\.bcftools_filtered)?(\.norm\.sorted)?\.vcf\.gz$")
_NORMALIZED = re.compile(r"(variant_calling)/[^/]+/([^/]+/[^/]+\.norm\b[^/]*)$")


@dataclass(frozen=True)
class Places:
    """The paths at which one file may lie, best first, and what to do if it is at none."""

    paths: tuple[str, ...]
    remedy: str


def sarek_places(text: str, as_written: list[str], base: str) -> Places | None:
    """The places for the path `text`, in a list that lies in `base`. None unless it has the shape of sarek's."""
    below = _BELOW_OUTDIR.fullmatch(text)
    if not below:
        return None
    parent, _, folder = base.rstrip("/").rpartition("/")
    in_outdir = f"{parent if folder == 'csv' else base.rstrip('/')}/{below[1]}"
    relative = as_written[0] != text
    listed = [in_outdir, *as_written] if relative and folder == "csv" else [*as_written, in_outdir]
    originals = [_COPY.sub(".vcf.gz", path) for path in listed]
    if ".bcftools_filtered." in below[1]:
        paths = [*originals, *listed]
        remedy = "Rescue needs the caller's own VCF, since sarek's filtered copy lacks the rejected calls. Restore it"
    else:
        paths = [*listed, *originals, *(_NORMALIZED.sub(r"\1/normalized/\2", path) for path in listed)]
        remedy = "Leave sarek's list in the csv folder of its results, or correct the path"
    return Places(tuple(dict.fromkeys(paths)), remedy)
