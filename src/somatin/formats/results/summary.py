"""Any JSON summary, written from its type and read back into it."""

import dataclasses
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from somatin import __version__
from somatin.errors import InputError, Notice
from somatin.results import Summary

FORMAT_VERSION = 1

Kind = TypeVar("Kind", bound=Summary)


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


def save_summary(path: Path, summary: Summary) -> None:
    shared = [field.name for field in dataclasses.fields(Summary)]
    results = {name: value for name, value in vars(summary).items() if name not in shared}
    write_summary(path, results, warnings=summary.warnings, parameters=summary.parameters, inputs=summary.inputs)


def _typed(kind: Any, value: Any, name: str) -> Any:
    """JSON data as a value of `kind`. A null stands for a field's default, and fields that `kind` lacks are skipped."""
    origin, parts = get_origin(kind), get_args(kind)
    if kind is Any:
        return value
    if origin in (Union, UnionType):
        missing = value is None or (isinstance(value, float) and not math.isfinite(value))
        return None if missing else _typed(parts[0], value, name)
    if dataclasses.is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        hints = get_type_hints(kind)
        given = {key: item for key, item in value.items() if key in hints}
        given = {key: item for key, item in given.items() if item is not None or NoneType in get_args(hints[key])}
        for field in dataclasses.fields(kind):
            if field.name not in given and field.default is field.default_factory is dataclasses.MISSING:
                raise KeyError(field.name)
        return kind(**{key: _typed(hints[key], item, key) for key, item in given.items()})
    if origin is Mapping and isinstance(value, dict):
        return {key: _typed(parts[1], item, key) for key, item in value.items()}
    if origin is tuple and isinstance(value, list) and (parts[-1] is Ellipsis or len(parts) == len(value)):
        return tuple(_typed(parts[0], item, name) for item in value)
    if (origin is Literal and value in parts) or type(value) is kind:
        return value
    if kind is float and type(value) is int:
        return float(value)
    raise TypeError(f"{name} is {value!r:.40}")


def load_summary(path: Path, kind: type[Kind]) -> Kind:
    summary, remedy = read_summary(path), "Run the stage that wrote it again"
    try:
        return _typed(kind, summary, "the file")
    except KeyError as error:
        raise InputError(f"has no field {error}. {remedy}", path) from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"has a field of the wrong kind ({error}). {remedy}", path) from error
