name: somatin_pileup
description: Count alleles and depth in all of a patient's samples together
keywords:
- pileup
- allele counts
- depth
tools:
- somatin:
    description: Somatic mutations when the normal sample is contaminated with tumor, or missing
    licence:
    - MIT
input:
- - meta:
      type: map
      description: id; optionally samples (a name for each file of reads) and shard (as in '1/4')
  - reads:
      type: file
      description: BAM or CRAM files, one a sample
  - indexes:
      type: file
      description: Their indexes, in the same order
  - force_sites:
      type: file
      description: A caller's files, whose sites are always counted, or []
- - meta2:
      type: map
      description: Not used
  - fasta:
      type: file
      description: Reference genome
  - fasta_indexes:
      type: file
      description: Its .fai, and .gzi if it is bgzipped
- - meta3:
      type: map
      description: Not used
  - intervals:
      type: file
      description: Targets, or [] for the whole genome
- - meta4:
      type: map
      description: Not used
  - population:
      type: file
      description: VCFs of population allele frequencies, or []
  - population_indexes:
      type: file
      description: Their indexes, or []
- - meta5:
      type: map
      description: Not used
  - hotspots:
      type: file
      description: Known somatic hotspots, or []
  - hotspots_index:
      type: file
      description: Its index, or []
- - meta6:
      type: map
      description: Not used
  - panel:
      type: file
      description: Unmatched controls from somatin/panel, or []
output:
  sites:
  - - meta:
        type: map
        description: As it came in
    - '*.sites.vcf.gz':
        type: file
        description: Allele counts
  depth:
  - - meta:
        type: map
        description: As it came in
    - '*.depth.tsv.gz':
        type: file
        description: Mean depth by target or bin
  results:
  - - meta:
        type: map
        description: As it came in
    - '*.*':
        type: file
        description: Every file written
  versions_somatin:
  - - ${task.process}:
        type: string
        description: The process
    - somatin:
        type: string
        description: The tool
    - somatin --version | cut -d " " -f 2:
        type: eval
        description: Its version
