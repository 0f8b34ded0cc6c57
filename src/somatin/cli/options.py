"""Argument types and options that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Number = TypeVar("Number", int, float)


def number(kind: type[Number], accept: Callable[[Number], bool], wanted: str) -> Callable[[str], Number]:
    """An argparse type for numbers that `accept` allows; `wanted` describes them."""

    def parse(text: str) -> Number:
        try:
            value = kind(text)
        except ValueError:
            value = None
        if value is None or not math.isfinite(value) or not accept(value):
            raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
        return value

    return parse


fraction = number(float, lambda value: 0 <= value <= 1, "a number from 0 to 1")
positive = number(float, lambda value: value > 0, "a number above 0")
count = number(int, lambda value: value >= 0, "a whole number, 0 or more")
positive_count = number(int, lambda value: value > 0, "a whole number, 1 or more")


def add_prefix(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--prefix", required=True, metavar="P", help="start of every output's path")


def add_sheet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sheet", type=Path, metavar="SHEET", help="sample sheet, or a lumosVar YAML file")
    parser.add_argument("--variantcalled", type=Path, metavar="CSV", help="nf-core/sarek's list of the samples' VCFs")


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=positive_count, default=1, metavar="N", help="cores to use (default: 1)")


def add_files(parser: argparse.ArgumentParser, name: str, meaning: str, *, required: bool = True) -> None:
    """An option that takes several files, and may be repeated."""
    parser.add_argument(
        f"--{name}", type=Path, nargs="+", action="extend", default=[], required=required, metavar="F", help=meaning
    )
