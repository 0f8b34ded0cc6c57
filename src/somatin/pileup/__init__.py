"""The pileup stage. The panel of controls is built by `somatin.pileup.controls`, which alone needs scipy.

`plan` cuts the territory into tasks, and `engine` runs each through the compiled `Counter`, which releases the GIL. A
window holds about a megabyte of each sample's reads, each decoded and compared with the reference once. All that is
decided about a site comes from the reads around it, never from another site's result. A task, and so a shard or a
region, owns the sites that lie in it and the depth rows that start in it, and reads beyond its ends as needed. So
`gather` gives exactly the text of an unsharded run. Whatever rests on a whole sample is written as tallies that add up,
and is judged later, in `notices` or in `somatin.model.quality`.

An SNV's counts equal those of `samtools mpileup -B -A -d0 -q10 -Q20`, with five departures. Supplementary alignments
that share a name, or a strand and an unclipped start, count once, since duplicate markers leave them unmarked. Mates
that overlap count once even if they are no proper pair. A base in one mate outweighs a deletion in the other. A read
that is spliced over the position is not in the depth. A base that is part of a longer allele counts for that allele.
"""

from somatin import _call_like_its_function
from somatin.pileup.shards import gather
from somatin.pileup.stage import PileupResult, check_inputs, pileup

__all__ = ["PileupResult", "check_inputs", "gather", "pileup"]

_call_like_its_function(__name__)
