"""The JSON summaries of estimate-tin and joint-call."""

import dataclasses
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from somatin import __version__
from somatin.errors import InputError, Notice

FORMAT_VERSION = 1


def plain(value: Any) -> Any:
    """`value` as strict JSON data: NaN becomes null, and numbers keep six significant digits."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def write_summary(
    path: Path,
    results: Mapping[str, Any],
    *,
    warnings: Sequence[Notice],
    parameters: Any,
    inputs: Mapping[str, Any],
) -> None:
    """Write `results` with the fields that every summary has."""
    run = {"warnings": warnings, "version": __version__, "parameters": parameters, "inputs": inputs}
    summary = plain({"format_version": FORMAT_VERSION, **results, **run})
    path.write_text(json.dumps(summary, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def read_summary(path: Path) -> dict[str, Any]:
    remedy = "Give a .tin.json or .joint.json file that somatin wrote"
    try:
        summary = json.loads(path.read_bytes())
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON ({error.msg}). {remedy}", path, error.lineno) from error
    except (UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"not JSON. {remedy}", path) from error
    if not isinstance(summary, dict) or not isinstance(summary.get("format_version"), int):
        raise InputError(f"has no format_version. {remedy}", path)
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"format version {summary['format_version']} is from a later somatin. Upgrade somatin", path)
    return summary
