import argparse

from somatin.cli.options import add_files, add_prefix
from somatin.pileup import gather


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in ("sites", "depth"):
        add_files(parser, name, f"each shard's {name} file, in any order")
    for name in ("callable", "unassessed"):
        add_files(
            parser,
            name,
            f"each shard's {name} file (default: those beside the sites, if every shard has one)",
            required=False,
        )
    add_prefix(parser)


def main(args: argparse.Namespace) -> None:
    gather(sites=args.sites, depth=args.depth, prefix=args.prefix, callable=args.callable, unassessed=args.unassessed)
