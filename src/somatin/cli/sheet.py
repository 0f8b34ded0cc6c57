import argparse
import json
import logging
from typing import Any

from somatin.cli.options import add_sheet
from somatin.formats.results.summary import plain
from somatin.pileup.options import FEWEST_PATIENTS
from somatin.run.options import OPTIONS, checked_options, flag
from somatin.run.plan import make_plan


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    """What sheet and run share."""
    add_sheet(parser)
    parser.add_argument(
        "--controls",
        action="append",
        default=[],
        metavar="FILE",
        help="a list of unmatched controls to build a panel from, or one's BAM or CRAM file; repeatable",
    )
    parser.add_argument(
        "--cohort-controls",
        action="store_true",
        help=f"use the other patients as each one's controls; needs {FEWEST_PATIENTS} or more of one assay",
    )
    group = parser.add_argument_group("the stages' options (each stage's --help has the defaults)")
    for option in OPTIONS:
        form: dict[str, Any] = {"action": "store_true"} if option.values.kind is bool else {"metavar": "X"}
        group.add_argument(flag(option.name), help=f"{option.stages[0]}: {option.meaning}", **form)


def stage_options(args: argparse.Namespace) -> dict[str, Any]:
    return checked_options({option.name: getattr(args, option.name) for option in OPTIONS})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("--base", metavar="DIR", help="where relative paths start (default: the sheet's folder)")
    for name in ("variantcalled", "controls"):
        parser.add_argument(f"--{name}-base", metavar="DIR", help=f"the same for the list that --{name} names")
    parser.add_argument("--no-check-files", action="store_true", help="do not look for the files that it names")


def main(args: argparse.Namespace) -> None:
    plan = make_plan(
        args.sheet,
        base=args.base,
        check_files=not args.no_check_files,
        variantcalled=args.variantcalled,
        variantcalled_base=args.variantcalled_base,
        controls=args.controls,
        controls_base=args.controls_base,
        given=stage_options(args),
        cohort_controls=args.cohort_controls,
    )
    for notice in plan.warnings:
        logging.getLogger(__name__).warning("%s", notice)
    print(json.dumps(plain(plan), indent=1))
