"""MultiQC custom content. Files of the same `id` merge, so each patient's files hold only that patient's rows."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from somatin.formats.results.summary import plain

# MultiQC cuts a row's name at a list of file endings (`T2.sorted` becomes `T2`), trims it and keeps only what follows
# the last slash; rows that then have one name are merged. This matches one character of all that it would act on.
_CLEANED = re.compile(
    r"""
    [&<>"'/:|\x00-\x1f]
    | ^[\s._=+@-] | [\s._-]\Z
    | \.(?=[A-Za-z])
    | _(?=bismark|counts|cov|CpG|CpH|cv_|dup|fastqc|gopeaks|hifi|isize|mapq|matrix|mqc|NanoStats|overall|peaks|qual
         |slamdunk|star_|strand_|[Ss]ummary|tophat|total|trimme|val|vep)
    | (?<=^runs)_ | c(?=cs) | A(?=ligned) | R(?=eadsPerGene)
    """,
    re.VERBOSE,
)


def row_name(*parts: str) -> str:
    """A row's name that MultiQC leaves alone and shows as it was typed. Different parts give different names.

    Names reach MultiQC's page as HTML, so a character reference both hides a character from the cleaning and keeps
    it from being read as markup. Ordinary names are unchanged.
    """
    return ": ".join(_CLEANED.sub(lambda found: f"&#{ord(found[0])};", part) for part in parts)


def write_section(path: Path, section: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(plain(section), indent=1, allow_nan=False) + "\n", encoding="utf-8")
