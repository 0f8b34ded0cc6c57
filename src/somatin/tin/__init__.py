"""Estimate the tumor DNA in a normal sample (TiN), and rescue the calls that it cost."""

from somatin.tin.analysis import Analysis, analyse_pair
from somatin.tin.options import TinOptions
from somatin.tin.pair import CallSet, Pair
from somatin.tin.stage import TinResult, estimate_tin

__all__ = ["Analysis", "CallSet", "Pair", "TinOptions", "TinResult", "analyse_pair", "estimate_tin"]
