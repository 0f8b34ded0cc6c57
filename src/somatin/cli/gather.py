import argparse
from pathlib import Path

from somatin.cli.options import add_prefix
from somatin.pileup import gather


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in ("sites", "depth"):
        parser.add_argument(
            f"--{name}",
            type=Path,
            nargs="+",
            action="extend",
            required=True,
            metavar="F",
            help=f"each shard's {name} file, in any order",
        )
    for name in ("callable", "unassessed"):
        parser.add_argument(
            f"--{name}",
            type=Path,
            nargs="+",
            action="extend",
            default=[],
            metavar="F",
            help=f"each shard's {name} file (default: those beside the sites, if every shard has one)",
        )
    add_prefix(parser)


def main(args: argparse.Namespace) -> None:
    gather(sites=args.sites, depth=args.depth, prefix=args.prefix, callable=args.callable, unassessed=args.unassessed)
