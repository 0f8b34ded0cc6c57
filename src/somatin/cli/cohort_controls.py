import argparse
from pathlib import Path

from somatin.cli.options import add_files
from somatin.pileup.cohort.stage import cohort_controls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, meaning in (("sites", "from a pileup with no panel"), ("depth", "in the same order")):
        add_files(parser, name, f"each patient's {name} file, {meaning}")
    parser.add_argument("--name", action="append", help="once for each patient (default: the prefix of its sites)")
    parser.add_argument(
        "--outdir", type=Path, required=True, metavar="D", help="for D/<patient>/, and D/somatin.panel.npz"
    )


def main(args: argparse.Namespace) -> None:
    cohort_controls(sites=args.sites, depth=args.depth, names=args.name, outdir=args.outdir)
