import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from somatin.cli.options import add_prefix, fraction, number, positive, positive_count

_chance = number(float, lambda value: 0 < value < 1, "a number between 0 and 1")


def _guess(text: str) -> tuple[str, float]:
    name, equals, value = text.rpartition("=")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=FRACTION, as in tumor=0.7")
    return name, fraction(value)


def _priors(text: str) -> tuple[float, ...]:
    return tuple(map(positive, text.split(",")))


_MODEL_OPTIONS = (
    ("somatic-threshold", _chance, "least posterior for a somatic call (0.6)"),
    ("germline-threshold", _chance, "least posterior for a germline call (0.8)"),
    ("pass-threshold", fraction, "least trust in a site's read quality (0.8)"),
    ("segment-alpha", _chance, "p-value of breakpoints, when no segments are given (1e-5)"),
    ("somatic-rate", _chance, "prior chance of a somatic SNV at a base; the patient's own is fitted (1e-5)"),
    ("somatic-indel-rate", _chance, "the same for indels (1e-6)"),
    ("unseen-frequency", _chance, "frequency of an SNV that the population lacks (1e-5)"),
    ("unseen-indel-frequency", _chance, "the same for indels (1e-6)"),
    ("max-somatic-frequency", fraction, "commoner alleles are somatic only at hotspots (0.01)"),
    ("copy-number-prior", _priors, "for 0 to 4 copies, then 5 or more (0.01,0.25,0.3,0.2,0.15,0.09)"),
    ("minor-copy-prior", _priors, "for 0, 1, then 2 or more minor copies (0.25,0.5,0.25)"),
    ("difference-shape", positive, "of the prior on the difference between guessed purities (1.5)"),
    ("clone-penalty", positive, "log likelihood that a clone must add, beyond the cost of its fractions (5)"),
    ("patience", positive_count, "moves of the search without a better fit before it stops (3)"),
    ("max-clones", positive_count, "most clones, the trunk included (6)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sites", type=Path, required=True, metavar="VCF", help="allele counts; only AD is needed")
    parser.add_argument("--depth", type=Path, metavar="TSV", help="depth by target, from pileup")
    parser.add_argument(
        "--segments", type=Path, metavar="TSV", help="from segment or another tool (default: find them)"
    )
    parser.add_argument("--normal", metavar="NAME", help="the sample meant to be normal; its tumor content is fitted")
    parser.add_argument("--sex", choices=("XX", "XY"), help="default: inferred")
    parser.add_argument(
        "--purity",
        type=_guess,
        action="append",
        default=[],
        metavar="NAME=F",
        help="a guess, to break ties; repeatable",
    )
    parser.add_argument(
        "--tin",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        metavar="JSON",
        help="estimate-tin's summary, to compare",
    )
    several: dict[str, Any] = {"type": Path, "nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--population", metavar="VCF", help="allele frequencies, such as gnomAD's", **several)
    parser.add_argument("--hotspots", metavar="FILE", help="recurrent mutations, or a BED of driver regions", **several)
    parser.add_argument("--germline-vcf", action="store_true", help="also write the germline calls, with genotypes")
    add_prefix(parser)
    model = parser.add_argument_group("the model (defaults in brackets)")
    for name, kind, text in _MODEL_OPTIONS:
        model.add_argument(f"--{name}", type=kind, default=argparse.SUPPRESS, metavar="X", help=text)


def main(args: argparse.Namespace) -> None:
    from somatin.joint import JointOptions, joint_call

    options = JointOptions(
        **{field.name: getattr(args, field.name) for field in fields(JointOptions) if field.name in args}
    )
    joint_call(
        sites=args.sites,
        depth=args.depth,
        segments=args.segments,
        prefix=args.prefix,
        normal=args.normal,
        sex=args.sex,
        purities=dict(args.purity),
        tin=args.tin,
        population=args.population,
        hotspots=args.hotspots,
        germline_vcf=args.germline_vcf,
        options=options,
    )
