"""somatin cohort"""

import argparse
from pathlib import Path

from somatin.cli.options import add_prefix


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="FILE_OR_FOLDER",
        help="the .summary.json files that report wrote, or folders that hold them or a folder for each patient",
    )
    add_prefix(parser)


def main(args: argparse.Namespace) -> None:
    from somatin.report import cohort

    cohort(args.inputs, prefix=args.prefix)
