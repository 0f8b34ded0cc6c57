import argparse
import json
import logging

from somatin.cli.options import add_sheet
from somatin.formats.results.summary import plain
from somatin.run.plan import make_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sheet(parser)
    parser.add_argument("--base", metavar="DIR", help="where relative paths start (default: the sheet's folder)")
    parser.add_argument("--no-check-files", action="store_true", help="do not look for the files that it names")


def main(args: argparse.Namespace) -> None:
    plan = make_plan(args.sheet, base=args.base, check_files=not args.no_check_files, variantcalled=args.variantcalled)
    for notice in plan.warnings:
        logging.getLogger(__name__).warning("%s", notice)
    print(json.dumps(plain(plan), indent=1))
