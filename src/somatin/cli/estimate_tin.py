import argparse
from pathlib import Path
from typing import Any

from somatin.cli.options import add_prefix, count, fraction, number, positive

_open_fraction = number(float, lambda value: 0 < value < 1, "a number between 0 and 1")
_purity = number(float, lambda value: 0 < value <= 1, "a number above 0 and at most 1")
_resolution = number(int, lambda value: value >= 2, "a whole number, 2 or more")

# The fields of TinOptions that take a value. Left out, each keeps its default there.
_SETTINGS = {
    "contamination_prior": (_open_fraction, "prior chance of any TiN (default: 0.05 for blood, else 0.5)"),
    "mutation_prior": (_open_fraction, "in rescue, the share of candidates that are somatic (default: fitted)"),
    "min_imbalance": (fraction, "how far from balance a segment's hets must be in the tumor (default: 0.05)"),
    "max_imbalance_variance": (positive, "and how much that distance may vary (default: 0.025)"),
    "min_segment_targets": (count, "targets that a segment needs (default: 10)"),
    "min_segment_hets": (count, "hets that a segment needs (default: 10)"),
    "min_depth": (count, "reads in each sample for a candidate to inform TiN (default: 10)"),
    "min_tumor_fraction": (fraction, "and its allele fraction in the tumor (default: 0.1, or failing that 20 reads)"),
    "max_population_frequency": (fraction, "never rescue commoner variants, hotspots aside (default: 0.01)"),
    "rescue_threshold": (fraction, "rescue above this probability of being somatic (default: 0.6)"),
    "min_rescue_depth": (count, "reads in the normal for a candidate to be rescued (default: 12)"),
    "outlier_p": (fraction, "do not rescue when so many reads in the normal are less likely (default: 0.001)"),
    "max_clean_limit": (fraction, "a pair that could have missed this TiN is undetermined (default: 0.05)"),
    "resolution": (_resolution, "report TiN on this many even steps from 0 to 1 (default: 1001)"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files = parser.add_argument_group("inputs (at least one of calls, sites and hets)")
    several: dict[str, Any] = {"type": Path, "nargs": "+", "action": "extend", "default": []}
    files.add_argument("--calls", metavar="FILE", help="a caller's VCF, call-stats or MAF, with its rejects", **several)
    files.add_argument("--sites", type=Path, metavar="VCF", help="allele counts, from pileup")
    files.add_argument("--segments", type=Path, metavar="FILE", help="the tumor's copy number, from segment or a tool")
    files.add_argument("--tumor-hets", type=Path, metavar="FILE", help="the tumor's allele counts at germline hets")
    files.add_argument("--normal-hets", type=Path, metavar="FILE", help="the normal's, at the same sites")
    files.add_argument("--population", metavar="VCF", help="allele frequencies, such as gnomAD's", **several)
    files.add_argument("--hotspots", metavar="FILE", help="recurrent mutations, or a BED of driver regions", **several)
    add_prefix(parser)

    pair = parser.add_argument_group("the pair")
    pair.add_argument("--tumor", metavar="NAME", help="the tumor sample (default: as the files say)")
    pair.add_argument("--normal", metavar="NAME", help="the normal sample (default: as the files say)")
    pair.add_argument("--tissue", type=str.lower, choices=["blood", "adjacent"], help="what the normal was taken from")
    pair.add_argument(
        "--sex", type=str.upper, choices=["XX", "XY"], help="checked against the hets (default: inferred)"
    )
    pair.add_argument("--purity", type=_purity, metavar="X", help="share of tumor cells in the tumor sample")
    pair.add_argument("--ploidy", type=positive, metavar="X", help="their mean copy number")
    pair.add_argument("--rescue-filters", metavar="A,B", help="the caller's filters that mean: seen in the normal")

    model = parser.add_argument_group("the model")
    for name, (kind, meaning) in _SETTINGS.items():
        model.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar="X", help=meaning)
    model.add_argument("--only-ascnas", action="store_true", help="estimate from allelic imbalance alone")
    model.add_argument(
        "--point-estimate", action="store_true", help="rescue at the likeliest TiN, not averaged over it"
    )


def main(args: argparse.Namespace) -> None:
    from somatin.tin import TinOptions, estimate_tin

    settings = {name: getattr(args, name) for name in _SETTINGS if getattr(args, name) is not None}
    estimate_tin(
        prefix=args.prefix,
        calls=args.calls,
        sites=args.sites,
        segments=args.segments,
        tumor_hets=args.tumor_hets,
        normal_hets=args.normal_hets,
        tumor=args.tumor,
        normal=args.normal,
        population=args.population,
        hotspots=args.hotspots or None,
        tissue=args.tissue,
        sex=args.sex,
        purity=args.purity,
        ploidy=args.ploidy,
        rescue_filters=args.rescue_filters,
        options=TinOptions(**settings, only_ascnas=args.only_ascnas, average_over_tin=not args.point_estimate),
    )
