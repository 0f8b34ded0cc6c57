"""The pileups of a cohort that is its own controls. They are kept, so that a later run counts only what is new."""

import json
import logging
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from somatin import __version__
from somatin.formats.counts.territory import CALLABLE, UNASSESSED
from somatin.formats.output import Outputs
from somatin.pileup import PileupResult, pileup
from somatin.pileup.cohort.stage import Counts

log = logging.getLogger(__name__)

_STAMP = "counted.json"


def _files(value: Any) -> Iterator[Path]:
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, Path):
            yield item


def _stamp(arguments: Mapping[str, Any]) -> str:
    """What a pileup's result depends on. A file counts as changed when its place, size or time is, as in Nextflow."""
    described = {
        name: [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in _files(value)] or value
        for name, value in arguments.items()
    }
    return json.dumps({"version": __version__, "pileup": described}, indent=1, sort_keys=True) + "\n"


def kept_pileup(arguments: Mapping[str, Any], prefix: Path, **how: Any) -> PileupResult:
    """The pileup at `prefix`, which is made unless these `arguments` made it. `how` has those that change no result."""
    outputs, stamp = Outputs(prefix), _stamp(arguments)
    files = [outputs.final(suffix) for suffix in ("sites.vcf.gz", "depth.tsv.gz", CALLABLE, UNASSESSED, _STAMP)]
    if all(path.is_file() for path in files) and files[-1].read_bytes() == stamp.encode():
        log.info("Kept the counts of %s from an earlier run", ", ".join(arguments["names"]))
        return PileupResult(files[0], files[1], tuple(arguments["names"]), files[2], files[3])
    files[-1].unlink(missing_ok=True)
    counted = pileup(**arguments, **how, prefix=prefix)
    with outputs:
        outputs.path(_STAMP).write_text(stamp)
    return counted


def with_controls(plain: PileupResult, counts: Counts) -> PileupResult:
    """The patient's new sites and depth, with a copy of the pileup's other files beside them."""
    assert plain.callable and plain.unassessed
    with Outputs(counts.sites.parent / counts.patient) as outputs:
        shutil.copyfile(plain.callable, outputs.path(CALLABLE))
        shutil.copyfile(plain.unassessed, outputs.path(UNASSESSED))
    territory = {"callable": outputs.final(CALLABLE), "unassessed": outputs.final(UNASSESSED)}
    return PileupResult(counts.sites, counts.depth, plain.samples, **territory)
