"""The JSON summaries of estimate-tin and joint-call, as typed values. Only the fixed fields are required."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from somatin.errors import InputError, Notice
from somatin.formats.results.summary import read_summary
from somatin.genome import Floats

Value = TypeVar("Value")

STATUSES = ("contaminated", "clean", "undetermined")


@dataclass(frozen=True)
class Run:
    """What every summary says about the run that wrote it."""

    version: str
    warnings: tuple[Notice, ...]
    filters: Mapping[str, int]
    parameters: Mapping[str, Any]
    inputs: Mapping[str, Any]


@dataclass(frozen=True)
class Estimate:
    """TiN from one kind of evidence, with its posterior density on the summary's grid."""

    tin: float
    ci: tuple[float, float] | None
    density: Floats | None
    n_segments: int | None = None


@dataclass(frozen=True)
class TinSummary:
    tumor: str
    normal: str
    status: str
    reason: str | None
    overall: Estimate | None  # None when undetermined
    snv: Estimate | None
    ascna: Estimate | None
    clusters: tuple[Estimate, ...]
    further_levels: tuple[float, ...]  # TiN of the events that do not follow the estimate
    grid: Floats | None
    p_contaminated: float | None
    detection_limit: float | None
    pattern: str | None
    tumor_cell_fraction: float | None
    n_passed_before: int | None
    n_rescued: int | None
    n_passed_after: int | None
    has_calls: bool  # without a caller's file there was nothing to rescue
    expected_false_rescues: float | None
    n_normal_own: int | None
    run: Run


@dataclass(frozen=True)
class SampleFit:
    purity: float | None
    ploidy: float | None
    is_normal: bool
    reason: str | None


@dataclass(frozen=True)
class Clone:
    name: str
    fractions: Mapping[str, float | None]  # share of all of each sample's cells
    n_mutations: int | None
    n_segments: int | None


@dataclass(frozen=True)
class Rival:
    purity: Mapping[str, float | None]
    ploidy: float | None
    log_likelihood_drop: float | None


@dataclass(frozen=True)
class JointSummary:
    samples: Mapping[str, SampleFit]
    clones: tuple[Clone, ...]
    rivals: tuple[Rival, ...]
    n_somatic: int | None
    expected_false_calls: float | None
    resolvable_share: float | None
    run: Run


@contextmanager
def fields_of(path: Path) -> Iterator[None]:
    """Turn a missing or mistyped field of the summary at `path` into an InputError."""
    remedy = "Run the stage that wrote it again"
    try:
        yield
    except KeyError as error:
        raise InputError(f"has no field {error}. {remedy}", path) from error
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"has a field of the wrong kind ({error}). {remedy}", path) from error


def _optional(kind: Callable[[Any], Value], value: Any) -> Value | None:
    return None if value is None else kind(value)


def _number(value: Any) -> float | None:
    return None if value is None or not math.isfinite(float(value)) else float(value)


def _run(summary: Mapping[str, Any]) -> Run:
    return Run(
        version=str(summary.get("version", "unknown")),
        warnings=tuple(Notice(str(item["code"]), str(item["message"])) for item in summary.get("warnings") or ()),
        filters={name: int(count) for name, count in (summary.get("filters") or {}).items()},
        parameters=dict(summary.get("parameters") or {}),
        inputs=dict(summary.get("inputs") or {}),
    )


def _estimate(fields: Mapping[str, Any] | None, density: Any, grid: Floats | None) -> Estimate | None:
    if fields is None or (tin := _number(fields["tin"])) is None:
        return None
    low, high = (_number(limit) for limit in fields.get("ci") or (None, None))
    curve = None if density is None or grid is None else np.array(density, dtype=float).reshape(grid.shape)
    ci = None if low is None or high is None else (low, high)
    return Estimate(tin, ci, curve, _optional(int, fields.get("n_segments")))


def read_tin_summary(path: Path) -> TinSummary:
    summary = read_summary(path)
    with fields_of(path):
        posterior = summary.get("posterior") or {}
        grid = np.array(posterior["grid"], dtype=float).ravel() if posterior.get("grid") else None
        overall = _estimate(summary, posterior.get("joint"), grid)
        status = summary["status"]
        if status not in STATUSES or (overall is None and status != "undetermined"):
            raise ValueError(f"status {status!r} with tin {summary['tin']}")
        clusters = (_estimate(item, item.get("density"), grid) for item in posterior.get("clusters") or ())
        run = _run(summary)
        before, rescued = (_optional(int, summary.get(name)) for name in ("n_passed_before", "n_rescued"))
        after = summary.get("n_passed_after", None if before is None or rescued is None else before + rescued)
        return TinSummary(
            tumor=str(summary["tumor"] or "tumor"),
            normal=str(summary["normal"] or "normal"),
            status=status,
            reason=_optional(str, summary.get("reason")),
            overall=None if status == "undetermined" else overall,
            snv=_estimate(summary.get("snv"), posterior.get("snv"), grid),
            ascna=_estimate(summary.get("ascna"), posterior.get("ascna"), grid),
            clusters=tuple(cluster for cluster in clusters if cluster),
            further_levels=tuple(float(level["tin"]) for level in (summary.get("levels") or ())[1:]),
            grid=grid,
            p_contaminated=_number(summary.get("p_contaminated")),
            detection_limit=_number(summary.get("detection_limit")),
            pattern=_optional(str, summary.get("pattern")),
            tumor_cell_fraction=_number(summary.get("tumor_cell_fraction")),
            n_passed_before=before,
            n_rescued=rescued,
            n_passed_after=_optional(int, after),
            has_calls=rescued is not None and bool(rescued or run.inputs.get("calls", True)),
            expected_false_rescues=_number(summary.get("expected_false_rescues")),
            n_normal_own=_optional(int, summary.get("normal_own_variants")),
            run=run,
        )


def _by_sample(values: Mapping[str, Any]) -> dict[str, float | None]:
    return {sample: _number(value) for sample, value in values.items()}


def read_joint_summary(path: Path) -> JointSummary:
    summary = read_summary(path)
    with fields_of(path):
        return JointSummary(
            samples={
                name: SampleFit(
                    _number(fit["purity"]),
                    _number(fit["ploidy"]),
                    bool(fit.get("is_normal")),
                    _optional(str, fit.get("reason")),
                )
                for name, fit in summary["samples"].items()
            },
            clones=tuple(
                Clone(
                    str(clone["id"]),
                    _by_sample(clone["fractions"]),
                    _optional(int, clone.get("n_mutations")),
                    _optional(int, clone.get("n_segments")),
                )
                for clone in summary.get("clones") or ()
            ),
            rivals=tuple(
                Rival(
                    _by_sample(rival["purity"]), _number(rival.get("ploidy")), _number(rival.get("log_likelihood_drop"))
                )
                for rival in summary.get("rivals") or ()
            ),
            n_somatic=_optional(int, summary.get("n_somatic")),
            expected_false_calls=_number(summary.get("expected_false_calls")),
            resolvable_share=_number(summary.get("resolvable_share")),
            run=_run(summary),
        )
