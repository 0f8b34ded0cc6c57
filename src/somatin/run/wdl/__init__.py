"""`somatin-wdl`: what the WDL tasks need and that language cannot say."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from somatin.errors import InputError


def _paths(listing: Path) -> list[Path]:
    """Cromwell writes an empty list as one empty line."""
    return [Path(line) for line in listing.read_text().split("\n") if line]


def _plan(args: argparse.Namespace) -> None:
    from somatin.run.wdl.route import Request, route

    unset = {"normal_name": None, "tissue": None, "sex": None}  # an engine may leave out what is null
    planned = route(Request(**unset | json.loads(args.request.read_text())), json.loads(args.options.read_text()))
    for warning in planned["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(json.dumps(planned, indent=1))


def _link(args: argparse.Namespace) -> None:
    from somatin.run.wdl.links import link_with_indexes

    links, strays = link_with_indexes(_paths(args.files), _paths(args.indexes), Path("linked", args.option))
    for index in strays:
        print(f"warning: {index} is not the index of a {args.option} file, so it is not used", file=sys.stderr)
    for link in links:
        print(f"--{args.option}={link}")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="somatin-wdl", description="Steps of somatin's WDL tasks.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    plan = commands.add_parser("plan", help="print one patient's part of somatin sheet's plan, as JSON")
    plan.add_argument("request", type=Path, help="JSON: which inputs the workflow was given")
    plan.add_argument("options", type=Path, help="JSON: the stages' options")
    plan.set_defaults(main=_plan)
    link = commands.add_parser("link", help="link files and their indexes side by side, and print an option for each")
    link.add_argument("option", help="its name, such as population")
    link.add_argument("files", type=Path, help="a path on each line")
    link.add_argument("indexes", type=Path, help="the same")
    link.set_defaults(main=_link)
    args = parser.parse_args(argv)
    try:
        args.main(args)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0
