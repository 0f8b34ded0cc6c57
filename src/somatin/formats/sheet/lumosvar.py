"""A lumosVar 2 configuration file, read as the sample sheet of one patient."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from somatin.errors import InputError, Notice
from somatin.formats.sheet.rows import MAX_SHEET_BYTES, Locator, Sheet, SheetSample, exists, is_url
from somatin.formats.text import quoted, read_lines, require_unicode

_FILES = {"refGenome": "fasta", "regionsFile": "intervals", "cosmicVCF": "hotspots"}
# The key, and our option with its type and range.
_NUMBERS: dict[str, tuple[str, type, float, float]] = {
    "numCPU": ("threads", int, 1, 4096),
    "minBQ": ("min_base_quality", int, 0, 93),
    "minMQ": ("min_mapping_quality", int, 0, 255),
    "pSomaticThresh": ("somatic_threshold", float, 0, 1),
    "pGermlineThresh": ("germline_threshold", float, 0, 1),
    "pGoodThresh": ("pass_threshold", float, 0, 1),
    "cnaAlpha": ("segment_alpha", float, 1e-300, 1),
}
_USED = {"bamList", "NormalSample", "priorF", "outName", "snpVCFpath", "snpVCFname", *_FILES, *_NUMBERS}
_CHROMOSOMES = (*map(str, range(1, 100)), "X", "Y")


def is_lumosvar(path: Path) -> bool:
    named = Path(path).suffix.lower() in (".yaml", ".yml")
    return named or any(re.match(r"\s*bamList\s*:", line) for _, line in read_lines(path, MAX_SHEET_BYTES))


class _Settings:
    """The file's keys, each with its text and line."""

    def __init__(self, path: Path) -> None:
        import yaml

        self.path = path
        # lumosVar's own template has tabs before its comments, which YAML forbids.
        lines = (re.sub(r"(^|\s)#.*", "", line).replace("\t", " ") for _, line in read_lines(path, MAX_SHEET_BYTES))
        text = "\n".join(require_unicode(line, path, number) for number, line in enumerate(lines, 1))
        try:
            document = yaml.compose(text, Loader=yaml.BaseLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            message = f"not valid YAML ({getattr(error, 'problem', 'unreadable')}). Write one `key: value` on each line"
            raise InputError(message, path, mark.line + 1 if mark else None) from error
        self.values: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        for key, value in document.value if isinstance(document, yaml.MappingNode) else ():
            items = value.value if isinstance(value, yaml.SequenceNode) else [value]
            if isinstance(key, yaml.ScalarNode):
                self.values[key.value] = ";".join(item.value for item in items if isinstance(item, yaml.ScalarNode))
                self.lines[key.value] = key.start_mark.line + 1
        if not self.values.get("bamList"):
            raise InputError("has no bamList. Give a lumosVar configuration file, or a sample sheet", path)

    def number(self, key: str, text: str, kind: type, low: float, high: float) -> Any:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or kind(value) != value:
            wanted = f"{'a whole number' if kind is int else 'a number'} from {low:g} to {high:g}"
            raise InputError(f"{key} has {quoted(text)}, but needs {wanted}. Correct it", self.path, self.lines[key])
        return kind(value)


def read_lumosvar(path: Path, locator: Locator) -> Sheet:
    settings = _Settings(path)
    values = {key: text for key, text in settings.values.items() if text}
    options: dict[str, Any] = {
        option: locator.file(values[key], key, settings.lines[key]) for key, option in _FILES.items() if key in values
    }
    options |= {
        name: settings.number(key, values[key], kind, low, high)
        for key, (name, kind, low, high) in _NUMBERS.items()
        if key in values
    }
    if "snpVCFpath" in values:
        options["population"] = _population(settings, locator)
    ignored = [key for key in settings.values if key not in _USED]
    notices = []
    if ignored:
        remedy = "Make a panel with `somatin panel` and give it with --panel" if "NormalBase" in ignored else ""
        message = f"These lumosVar keys were ignored: {', '.join(ignored)}. {remedy or 'They can be removed'}"
        notices.append(Notice("ignored_keys", message))
    return Sheet(_samples(settings, locator), options, tuple(notices))


def _population(settings: _Settings, locator: Locator) -> list[str]:
    """lumosVar has a file for each chromosome, named by what comes before and after the chromosome."""
    start, end, line = (
        settings.values["snpVCFpath"],
        settings.values.get("snpVCFname", ""),
        settings.lines["snpVCFpath"],
    )
    files = [locator.resolve(f"{start}{chromosome}{end}", line) for chromosome in _CHROMOSOMES]
    found = [file for file in files if exists(file)]
    if not found and locator.check and not is_url(files[0]):
        message = f"no population file such as {files[0]} exists. Check snpVCFpath and snpVCFname"
        raise InputError(message, settings.path, line)
    return found or [*files[:22], files[-2]]


def _samples(settings: _Settings, locator: Locator) -> tuple[SheetSample, ...]:
    values, line = settings.values, settings.lines["bamList"]
    listing = Path(replace(locator, check=True).file(values["bamList"], "bamList", line))
    in_list = replace(locator, sheet=listing)
    reads = []
    for number, text in read_lines(listing, MAX_SHEET_BYTES):
        text = require_unicode(text, listing, number).strip()
        if text and not text.startswith("#"):
            beside = Locator.of(listing, None, False).resolve(text, number)
            reads.append(beside if exists(beside) else in_list.file(text, "BAM", number))
    if not reads or len(set(reads)) < len(reads):
        raise InputError(f"lists {'a file twice' if reads else 'no files'}. Put one BAM path on each line", listing)
    normal = settings.number("NormalSample", values.get("NormalSample") or "0", int, 0, len(reads))
    guesses = [
        settings.number("priorF", text, float, 0, 1) for text in re.findall(r"[^\s;,\[\]]+", values.get("priorF", ""))
    ]
    if guesses and len(guesses) != len(reads):
        message = f"priorF has {len(guesses)} values for {len(reads)} BAM files. Give one for each"
        raise InputError(message, settings.path, settings.lines["priorF"])
    patient = Path(values.get("outName", "")).name or Path(settings.path).stem
    stems = [Path(file).stem for file in reads]
    return tuple(
        SheetSample(
            patient=patient,
            sample=stem if stems.count(stem) == 1 else f"{stem}_{position}",
            is_normal=position == normal,
            reads=file,
            index=locator.index_beside(file),
            purity=guesses[position - 1] if guesses else None,
            line=line,
        )
        for position, (file, stem) in enumerate(zip(reads, stems, strict=True), 1)
    )
