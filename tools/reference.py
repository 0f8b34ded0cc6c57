"""Writes the parts of the manual that the code declares: python -m tools.reference

These are the pages of commands and of the Python API, and the marked tables of the reference.
"""

import argparse
import dataclasses
import importlib
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import somatin
from somatin.cli import COMMANDS
from somatin.formats import limits
from somatin.formats.calls import callers
from somatin.formats.counts import sites
from somatin.formats.results import joint, somatic_vcf
from somatin.formats.sheet.rows import MAX_SHEET_BYTES
from somatin.model.alleles.filters import MEANINGS
from somatin.report import wording

DOCS = Path(__file__).resolve().parents[1] / "docs"
_COMMANDS_INTRODUCTION = """\
# Commands

Each is `somatin <command>`, and the five stages are also installed under their own names. All take `--help`,
`--version`, `--quiet` (only warnings and errors) and `--debug` (a traceback on errors).
[The guide](usage.md) has examples.

| Exit code | Meaning |
|---|---|
| 0 | Done, also when the answer is "undetermined" |
| 1, 2 | Bad input; bad usage |
| 130, 137 | Interrupted; out of memory |
"""
_API_INTRODUCTION = """\
# Python API

Everything here is imported from `somatin`. Each stage is a function of files, and writes
[what its command does](reference.md#outputs). Messages go to the logger `somatin`.

```python
from pathlib import Path

import somatin

options = somatin.TinOptions(rescue_threshold=0.8)
result = somatin.estimate_tin(calls=[Path("T1/mutect2.vcf")], prefix="python/T1", options=options)
print(result.typed_summary.status, result.typed_summary.tin)
print(somatin.report([Path("python")], prefix="python/T1").somatic)
```

For tables in memory there are `somatin.tin.analyse_pair` and `somatin.joint.call_patient`. `somatin.run.cohort.run`
runs a sample sheet, and `somatin.simulate` makes [patients with known truth](benchmarks.md#the-simulator).
"""
_STAGES = ("pileup", "gather", "segment", "estimate_tin", "joint_call", "report", "cohort")


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(titles: tuple[str, ...], rows: list[str]) -> list[str]:
    return [_row(*titles), "|" + "---|" * len(titles), *rows, ""] if rows else []


def _option(action: argparse.Action) -> str:
    choices = action.choices and "{" + ",".join(action.choices) + "}"
    value = "" if action.nargs == 0 else str(action.metavar or choices or action.dest.upper())
    words = [*action.option_strings[:1], value + "..." * (action.nargs in ("+", "*"))]
    name = f"`{' '.join(filter(None, words))}`" + " (required)" * bool(action.required and action.option_strings)
    return _row(name, (action.help or "") % vars(action))


def commands_page() -> Iterator[str]:
    yield _COMMANDS_INTRODUCTION
    for name, summary in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"somatin.cli.{name.replace('-', '_')}").add_arguments(parser)
        yield f"## {name}\n\n{summary[0].upper()}{summary[1:]}.\n"
        yield from _table(("Argument", "Meaning"), [_option(action) for action in parser._actions])


def _function(name: str, function: Callable[..., Any]) -> Iterator[str]:
    text, _, arguments = (inspect.getdoc(function) or "").partition("\n\nArgs:\n")
    meanings = dict(re.findall(r"^    (\w+): (.*)", re.sub(r"\n {8}", " ", arguments), re.MULTILINE))
    signature = inspect.signature(function)
    by_position = [key for key, given in signature.parameters.items() if given.kind != given.KEYWORD_ONLY]
    call = ", ".join(by_position + ["..."] * (len(by_position) < len(signature.parameters)))
    yield f"### {name}\n\n`{name}({call}) -> {signature.return_annotation.__name__}`\n\n{text}\n"
    rows = []
    for key, given in signature.parameters.items():
        default = f"{type(given.default).__name__}()" if dataclasses.is_dataclass(given.default) else given.default
        rows.append(_row(f"`{key}`", "required" if default is given.empty else f"`{default}`", meanings[key]))
    yield from _table(("Argument", "Default", "Meaning"), rows)


def _class(name: str, kind: type) -> Iterator[str]:
    """A field's meaning is the comment on its line."""
    yield f"### {name}\n\n{inspect.getdoc(kind)}\n"
    if dataclasses.is_dataclass(kind):
        source = "".join(inspect.getsource(base) for base in kind.__mro__[:-1])
        found = re.findall(r"^    (\w+): (.+?)(?: = .+?)?(?:  # (.*))?$", source, re.MULTILINE)
        yield from _table(("Field", "Type", "Note"), [_row(f"`{key}`", f"`{of}`", note) for key, of, note in found])


def api_page() -> Iterator[str]:
    yield _API_INTRODUCTION
    names = [*_STAGES, *(name for name in somatin.__all__ if name not in _STAGES)]
    exported = {name: inspect.unwrap(getattr(somatin, name)) for name in names}
    yield "## Functions\n"
    for name, value in exported.items():
        yield from () if isinstance(value, type) else _function(name, value)
    yield "## Options, results and errors\n"
    for name, value in exported.items():
        yield from _class(name, value) if isinstance(value, type) else ()


def _meanings(title: str, entries: Iterable[tuple[Any, ...]]) -> list[str]:
    """Each entry starts with its name and ends with its meaning."""
    return _table((title, "Meaning"), [_row(f"`{entry[0]}`", entry[-1]) for entry in entries])


def _callers() -> list[str]:
    """The filters that a rescue may undo. Files that no one caller wrote get those of several."""
    rows = []
    for caller in vars(callers).values():
        if isinstance(caller, callers.Caller) and caller.normal_filters not in (frozenset(), callers.KNOWN_FILTERS):
            names = ", ".join(f"`{name}`" for name in sorted(caller.normal_filters))
            rows.append(_row(caller.name, names, caller.omission_remedy))
    return _table(("Caller", "Filters that can be undone", "To get the sites that it omits"), rows)


def _limits() -> list[str]:
    kinds = {
        "Sample sheet": (MAX_SHEET_BYTES, 0),
        "Segments": (limits.MAX_SEGMENT_BYTES, limits.MAX_SEGMENT_LINES),
        "Intervals, or a table of hotspots": (limits.MAX_INTERVAL_BYTES, limits.MAX_INTERVAL_LINES),
        "Het counts, depth": (limits.MAX_TABLE_BYTES, limits.MAX_TABLE_LINES),
        "Sites": (limits.MAX_BYTES, limits.MAX_LINES),
        "Calls": (limits.MAX_CALLS_BYTES, limits.MAX_CALLS_LINES),
        "A population or hotspot VCF with no index": (limits.MAX_ALLELE_BYTES, limits.MAX_ALLELE_LINES),
    }
    rows = [
        _row(kind, f"{size // limits.MEGABYTE:,}", f"{lines:,}" if lines else "")
        for kind, (size, lines) in kinds.items()
    ]
    return _table(("Input", "Most MB, unpacked", "Most lines"), rows)


def reference_tables() -> dict[str, list[str]]:
    read_fields = [sites._OTHERS, *sites._QUALITY.values(), *sites._LATER_QUALITY.values()]
    return {
        "callers": _callers(),
        "limits": _limits(),
        "filters": _meanings("FILTER", MEANINGS.items()),
        "reasons": _meanings("Reason", (entry for entry in wording.FILTERS.items() if entry[0] not in MEANINGS)),
        "somatic fields": _meanings("INFO", somatic_vcf._INFO.values()) + _meanings("FORMAT", somatic_vcf._FORMAT),
        "joint fields": _meanings("INFO", ((key, meaning) for key, (_, meaning) in joint.INFO.items())),
        "sites fields": _meanings("INFO", [*sites._CONTEXT.values(), *sites._CONTROL.values(), sites._INHERITED])
        + _meanings("FORMAT", read_fields),
    }


def with_tables(page: str) -> str:
    """The page, with new text between each `<!-- NAME -->` and the next `<!-- end -->`."""
    for name, lines in reference_tables().items():
        before, mark, rest = page.partition(f"<!-- {name} -->")
        page = "\n".join([before + mark, "", *lines, rest[rest.index("<!-- end -->") :]])
    return page


def pages() -> dict[Path, str]:
    return {
        DOCS / "commands.md": "\n".join(commands_page()),
        DOCS / "python.md": "\n".join(api_page()),
        DOCS / "reference.md": with_tables((DOCS / "reference.md").read_text(encoding="utf-8")),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
