"""The pileup stage. The panel of controls is built by `somatin.pileup.controls`, which alone needs scipy."""

from somatin import _call_like_its_function
from somatin.pileup.shards import gather
from somatin.pileup.stage import PileupResult, check_inputs, pileup

__all__ = ["PileupResult", "check_inputs", "gather", "pileup"]

_call_like_its_function(__name__)
