"""What MultiQC shows of a patient: columns of General Statistics, and two plots."""

from collections.abc import Sequence
from typing import Any

from somatin.formats.results.multiqc import row_name
from somatin.results.patient import Headline

_PARENT = {
    "parent_id": "somatin",
    "parent_name": "somatin",
    "parent_description": "Tumor in the normal sample, and the somatic calls recovered by allowing for it.",
}
_PERCENT = {"suffix": "%", "min": 0, "max": 100}
_COUNT = {"format": "{:,.0f}", "min": 0}
_RATE = {"format": "{:,.1f}", "suffix": " /Mb", "scale": "Greens", "min": 0}
_COLUMNS = {
    "somatic_calls": {
        "title": "Mutations",
        "description": "The patient's somatic mutations, over all samples: the PASS records of its .somatic.vcf.gz",
        "scale": "Blues",
        **_COUNT,
    },
    "possible_calls": {
        "title": "Possible",
        "description": "Variants that may be mutations and did not pass: the records with the FILTER ambiguous",
        "scale": "Greys",
        **_COUNT,
    },
    "held_hotspots": {
        "title": "Hotspots held",
        "description": "Known hotspots with reads that did not pass. The patient's report lists them",
        "scale": "Reds",
        **_COUNT,
    },
    "tin": {
        "title": "TiN",
        "description": "Tumor in normal: the normal's share of tumor DNA, relative to the tumor sample's",
        "format": "{:,.1f}",
        "scale": "Oranges",
        **_PERCENT,
    },
    "status": {
        "title": "Normal",
        "description": "Status of the normal: contaminated, clean, undetermined, or not tested",
        "scale": False,
        "bgcols": {"contaminated": "#f7d9bd", "clean": "#cfe5f3", "undetermined": "#e3e6ea"},
    },
    "rescued": {"title": "Rescued", "description": "Rejected calls that were restored", "scale": "Blues", **_COUNT},
    "purity": {
        "title": "Purity",
        "description": "Share of the sample's cells that are tumor cells",
        "format": "{:,.0f}",
        "scale": "Purples",
        **_PERCENT,
    },
    "purity_interval": {"title": "Purity, 95%", "description": "The purity's 95% interval", "scale": False},
    "burden_per_mb": {
        "title": "Burden",
        "description": "Expected mutations at a VAF of 10% or more, per megabase with enough reads",
        **_RATE,
    },
    "protein_changing_per_mb": {
        "title": "Protein burden",
        "description": "The same for mutations that change a protein, per megabase of coding sequence",
        **_RATE,
    },
    "burden": {
        "title": "Burden, total",
        "description": "Expected mutations at a VAF of 10% or more, called or not",
        "scale": "Greens",
        **_COUNT,
    },
    "ploidy": {"title": "Ploidy", "description": "Mean copy number of the tumor", "format": "{:,.2f}", "scale": False},
    "warnings": {"title": "Warnings", "description": "The patient's report explains each", "scale": False, **_COUNT},
}


def _names(patient: str, rows: Sequence[Headline], *, with_tumor: bool) -> list[str]:
    """The shortest names that tell the rows apart."""
    parts = [(patient, row.tumor or "", row.normal or "", str(number)) for number, row in enumerate(rows, 1)]
    shortest = 2 if with_tumor and rows[0].tumor not in (None, patient) else 1
    length = next(length for length in range(shortest, 5) if len({name[:length] for name in parts}) == len(rows))
    return [row_name(*name[:length]) for name in parts]


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else 100 * fraction


def _general(row: Headline) -> dict[str, Any]:
    values = {
        "somatic_calls": row.somatic_calls,
        "possible_calls": row.possible_calls,
        "held_hotspots": row.held_hotspots or None,
        "tin": _percent(row.tin),
        "status": row.status or "not tested",
        "rescued": row.rescued,
        "purity": _percent(row.purity),
        "purity_interval": None if row.purity_low is None else f"{row.purity_low:.0%} to {row.purity_high or 0:.0%}",
        "burden_per_mb": row.burden_per_mb,
        "protein_changing_per_mb": row.protein_changing_per_mb,
        "burden": row.burden,
        "ploidy": row.ploidy,
        "warnings": len(row.warnings.split(",")) if row.warnings else 0,
    }
    return {column: value for column, value in values.items() if value is not None}


def _box(row: Headline) -> dict[str, float | None]:
    low, high = _percent(row.tin_low), _percent(row.tin_high)
    return {"min": low, "q1": low, "median": _percent(row.tin), "q3": high, "max": high}


def sections(patient: str, rows: Sequence[Headline], *, with_tumor: bool = False) -> dict[str, dict[str, Any]]:
    """Each section, by the end of its file's name. `with_tumor` always adds the tumor to a row's name."""
    named = dict(zip(_names(patient, rows, with_tumor=with_tumor), rows, strict=True))
    return {
        "general_mqc.json": {
            "id": "somatin_general",
            "namespace": "somatin",
            "plot_type": "generalstats",
            "headers": _COLUMNS,
            "data": {name: _general(row) for name, row in named.items()},
        },
        "tin_mqc.json": {
            "id": "somatin_tin",
            **_PARENT,
            "section_name": "Tumor in normal",
            "description": "Each box is a 95% interval, and its line is the estimate. Undetermined pairs have none.",
            "plot_type": "box",
            "pconfig": {"id": "somatin_tin_plot", "title": "somatin: tumor in normal", "xlab": "TiN (%)", "xmin": 0},
            "data": {name: _box(row) for name, row in named.items() if row.tin_low is not None},
        },
        "rescue_mqc.json": {
            "id": "somatin_rescue",
            **_PARENT,
            "section_name": "Calls before and after rescue",
            "description": "The first part of a bar is the caller's own calls; the whole bar is those after rescue.",
            "plot_type": "bargraph",
            "categories": {
                "before": {"name": "Passed", "color": "#0072B2"},
                "rescued": {"name": "Rescued", "color": "#E69F00"},
            },
            "pconfig": {
                "id": "somatin_rescue_plot",
                "title": "somatin: calls before and after rescue",
                "ylab": "Somatic calls",
                "hide_zero_cats": False,
                "tt_decimals": 0,
            },
            "data": {
                name: {"before": row.calls_before, "rescued": row.calls_after - row.calls_before}
                for name, row in named.items()
                if row.calls_after is not None and row.calls_before is not None
            },
        },
    }
