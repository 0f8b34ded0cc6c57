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
      doi: ''
      identifier: ''
extra_args:
  - description: ext.args is text for the command. ext.args2 is a map of further options, each of which is quoted.
input:
  - - meta:
        type: map
        description: id
    - reads:
        type: file
        description: BAM or CRAM files, one a sample
        pattern: '*.{bam,cram}'
    - indexes:
        type: file
        description: Their indexes, in the same order
        pattern: '*.{bai,csi,crai}'
  - - meta2:
        type: map
        description: Not used
    - fasta:
        type: file
        description: Reference genome
        pattern: '*.{fa,fasta,fna}{,.gz}'
    - fasta_indexes:
        type: file
        description: Its .fai, and .gzi if it is bgzipped
        pattern: '*.{fai,gzi}'
  - - meta3:
        type: map
        description: Not used
    - intervals:
        type: file
        description: Targets, or [] for the whole genome
        pattern: '*.{bed,interval_list}'
  - - meta4:
        type: map
        description: Not used
    - population:
        type: file
        description: VCFs of population allele frequencies, or []
        pattern: '*.{vcf,vcf.gz,bcf}'
    - population_indexes:
        type: file
        description: Their indexes, or []
        pattern: '*.{tbi,csi}'
output:
  panel:
    - - meta:
          type: map
          description: As it came in
      - '*.panel.npz':
          type: file
          description: The panel
          pattern: '*.panel.npz'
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
topics:
  versions:
    - - ${task.process}:
          type: string
          description: The process
      - somatin:
          type: string
          description: The tool
      - somatin --version | cut -d " " -f 2:
          type: eval
          description: Its version
authors: []
