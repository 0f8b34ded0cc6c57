name: somatin_panel
description: Summarise unmatched controls for somatin/pileup
keywords:
- panel of normals
- controls
- artifacts
tools:
- somatin:
    description: Somatic mutations when the normal sample is contaminated with tumor, or missing
    licence:
    - MIT
input:
- - meta:
      type: map
      description: id
  - reads:
      type: file
      description: BAM or CRAM files, one a sample
  - indexes:
      type: file
      description: Their indexes, in the same order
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
output:
  panel:
  - - meta:
        type: map
        description: As it came in
    - '*.panel.npz':
        type: file
        description: The panel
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
