"""deTiN's own files: its ExAC pickle, and the text outputs that workflows built on it expect."""

import io
import pickle
import pickletools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from somatin.data import Calls
from somatin.errors import InputError
from somatin.formats import vcf
from somatin.formats.calls import read_calls
from somatin.formats.calls.from_table import choose_table_pair, open_calls_table, pair_rows
from somatin.formats.calls.marks import callers_records
from somatin.formats.output import Outputs
from somatin.formats.tables import read_table, write_table
from somatin.formats.text import GIGABYTE, open_bytes
from somatin.genome import Bools, Floats, Loci, contig_key

EXAC_FREQUENCY = 0.01  # deTiN's pickle lists the positions where variants are at least this common

_REMEDY = "Give deTiN's ExAC pickle or a population VCF, or leave the option out"
_BUILDS_OBJECTS = {"GLOBAL", "STACK_GLOBAL", "INST", "OBJ", "REDUCE", "BUILD", "NEWOBJ", "NEWOBJ_EX"}


class _PlainUnpickler(pickle.Unpickler):
    """Every way for a pickle to run code starts by naming a class or function."""

    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"{module}.{name} is not plain data")


def _load_plain(data: bytes, path: Path) -> Any:
    try:
        for opcode, argument, _ in pickletools.genops(data):
            if opcode.name in _BUILDS_OBJECTS:
                raise InputError(f"holds Python objects or code, not plain data, so it was not loaded. {_REMEDY}", path)
            # The unpickler would set aside memory for every slot up to a damaged index.
            if opcode.name.endswith("PUT") and int(argument or 0) > len(data):
                raise pickle.UnpicklingError("an index is out of range")
        return _PlainUnpickler(io.BytesIO(data), encoding="latin-1").load()
    except InputError:
        raise
    except Exception as error:  # the pickle module documents no closed set of errors
        raise InputError(f"is not a whole pickle. {_REMEDY}", path) from error


@dataclass(frozen=True)
class ExacSites:
    positions: frozenset[tuple[str, int]]

    def frequencies(self, loci: Loci) -> Floats:
        """As in deTiN, a listed position counts as common whatever the allele."""
        keys = [contig_key(name) for name in loci.contigs]
        places = zip(loci.contig.tolist(), loci.pos.tolist(), strict=True)
        return EXAC_FREQUENCY * np.array([(keys[contig], pos) in self.positions for contig, pos in places], dtype=float)


def is_exac_vcf(path: Path) -> bool:
    """Whether the file given for ExAC is a VCF rather than a pickle."""
    with open_bytes(path) as stream:
        return stream.read(3) in (b"##f", b"#CH", b"BCF")


def read_exac_pickle(path: Path) -> ExacSites:
    """Read a pickled dict keyed `contig_position`. Nothing in it is run. An empty file lists no sites."""
    with open_bytes(path, GIGABYTE) as stream:
        data = stream.read(GIGABYTE)
    content = _load_plain(data, path) if data.strip() else {}
    if not isinstance(content, dict):
        raise InputError(f"does not hold a dict of sites. {_REMEDY}", path)
    positions = set()
    for key in content:
        contig, _, position = key.rpartition("_") if isinstance(key, str) else ("", "", "")
        if not (contig and position.isdecimal() and len(position) < 12):
            raise InputError(f"has a key that is not contig_position. {_REMEDY}", path)
        positions.add((contig_key(contig), int(position)))
    return ExacSites(frozenset(positions))


@dataclass(frozen=True)
class JudgedFile:
    """A calls file, and the verdict on each row that `read_calls` gives for it."""

    path: Path
    rescued: Bools
    p_somatic: Floats
    p_outlier: Floats


def _table_rows(path: Path) -> Iterator[pd.DataFrame]:
    table = open_calls_table(path)
    for cells in pair_rows(table, choose_table_pair(table, None, None)):
        yield pd.DataFrame({name: cells.at(index).text() for index, name in enumerate(table.names)}, dtype=object)


def _vcf_rows(path: Path) -> Iterator[pd.DataFrame]:
    source = vcf.open_vcf(path)
    names = ["contig", "position", "ID", "REF", "ALT", "QUAL", "filter", "INFO", "format"]
    for records in callers_records(source):
        columns = zip([*names, *(name.lower() for name in source.samples)], records.columns, strict=True)
        yield pd.DataFrame(dict(columns), dtype=object)


def _pick(chunks: Iterable[pd.DataFrame], calls: Calls, rows: Bools) -> pd.DataFrame:
    """The input's own row for each chosen row of the calls."""
    wanted, parts, first = calls.record[rows], [], 0
    for chunk in chunks:
        parts.append(chunk.iloc[wanted[(wanted >= first) & (wanted < first + len(chunk))] - first])
        first += len(chunk)
    return pd.concat(parts, ignore_index=True)


def _candidates(file: JudgedFile | None) -> pd.DataFrame:
    """The passed and rescuable calls, in the input's columns, with the verdicts added."""
    if file is None:
        return pd.DataFrame(columns=["contig", "position", "judgement", "p_somatic_given_TiN", "p_outlier"])
    calls, is_vcf = read_calls(file.path), vcf.is_vcf(file.path)
    rows = calls.passed | calls.rescuable
    frame = _pick((_vcf_rows if is_vcf else _table_rows)(file.path), calls, rows)
    if is_vcf:
        frame["filter"] = np.where(file.rescued[rows], "PASS", frame["filter"])
    for letter, ref, alt in (("t", calls.tumor_ref, calls.tumor_alt), ("n", calls.normal_ref, calls.normal_alt)):
        frame[f"{letter}_ref_count"], frame[f"{letter}_alt_count"] = ref[rows], alt[rows]
        frame[f"{letter}_depth"] = (ref + alt)[rows]
    frame["judgement"] = np.where((calls.passed | file.rescued)[rows], "KEEP", "REJECT")
    frame["p_somatic_given_TiN"], frame["p_outlier"] = file.p_somatic[rows], file.p_outlier[rows]
    return frame


def _ascnas(tin_segments: Path) -> pd.DataFrame:
    """The segments that informed the estimate. deTiN gives their TiN in percent."""
    segments = read_table(tin_segments)
    segments = segments[segments["used"].astype(bool)]
    names = {
        "chrom": "Chromosome",
        "start": "Start.bp",
        "end": "End.bp",
        "n_hets": "n_hets",
        "tumor_minor_fraction": "f",
    }
    frame = segments[list(names)].rename(columns=names).assign(tau=2 * segments["copy_ratio"])
    percent = {"TiN_MAP": "tin", "TiN_ci_l": "ci_low", "TiN_ci_h": "ci_high"}
    return frame.assign(**{theirs: 100 * segments[ours] for theirs, ours in percent.items()})


def write_detin_outputs(
    prefix: str | Path,
    summary: Mapping[str, Any],
    *,
    tin_segments: Path,
    mutations: JudgedFile | None,
    indels: JudgedFile | None,
) -> None:
    """Write deTiN's six text files from estimate-tin's results. An undetermined TiN is `nan`, never 0."""
    tin = summary["tin"]
    interval: Sequence[Any] = ("nan", "nan") if tin is None else summary["ci"]
    texts = {
        "TiN_estimate.txt": "nan" if tin is None else f"{tin}",
        "TiN_estimate_CI.txt": f"{interval[0]} - {interval[1]}",
        "number_of_SSNVs_added.txt": f"{mutations.rescued.sum() if mutations else 0}",
    }
    with Outputs(prefix) as outputs:
        write_table(outputs.path("deTiN_SSNVs.txt"), _candidates(mutations))
        write_table(outputs.path("deTiN_indels.txt"), _candidates(indels))
        write_table(outputs.path("deTiN_aSCNAs.txt"), _ascnas(tin_segments))
        for suffix, text in texts.items():
            outputs.path(suffix).write_text(text + "\n", encoding="utf-8")
