import argparse
from pathlib import Path

from somatin.cli.options import add_prefix, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sites", type=Path, required=True, metavar="VCF", help="allele counts, from pileup")
    parser.add_argument("--depth", type=Path, metavar="TSV", help="depth by target, from pileup (default: hets alone)")
    parser.add_argument(
        "--normal",
        metavar="NAME",
        help="the sample to take ratios against when there are no controls (default: the least aberrant)",
    )
    parser.add_argument(
        "--alpha",
        type=number(float, lambda value: 0 < value < 1, "a number between 0 and 1"),
        default=1e-5,
        help="keep breakpoints with a p-value under this; lower gives fewer segments (default: %(default)g)",
    )
    add_prefix(parser)


def main(args: argparse.Namespace) -> None:
    from somatin.segment import segment

    segment(sites=args.sites, depth=args.depth, prefix=args.prefix, normal=args.normal, alpha=args.alpha)
