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
      doi: ''
      identifier: ''
extra_args:
  - description: ext.args is text for the command. ext.args2 is a map of further options, each of which is quoted.
input:
  - - meta:
        type: map
        description: id; optionally samples (a name for each file of reads) and shard (as in '1/4')
    - reads:
        type: file
        description: BAM or CRAM files, one a sample
        pattern: '*.{bam,cram}'
    - indexes:
        type: file
        description: Their indexes, in the same order
        pattern: '*.{bai,csi,crai}'
    - force_sites:
        type: file
        description: A caller's files, whose sites are always counted, or []
        pattern: '*.{vcf,vcf.gz,maf,txt,tsv}'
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
  - - meta5:
        type: map
        description: Not used
    - hotspots:
        type: file
        description: Files of known somatic hotspots, or []
        pattern: '*.{vcf,vcf.gz,tsv}'
    - hotspots_index:
        type: file
        description: Their indexes, or []
        pattern: '*.{tbi,csi}'
  - - meta6:
        type: map
        description: Not used
    - panel:
        type: file
        description: Unmatched controls from somatin/panel, or []
        pattern: '*.panel.npz'
output:
  sites:
    - - meta:
          type: map
          description: As it came in
      - '*.sites.vcf.gz':
          type: file
          description: Allele counts
          pattern: '*.sites.vcf.gz'
  depth:
    - - meta:
          type: map
          description: As it came in
      - '*.depth.tsv.gz':
          type: file
          description: Mean depth by target or bin
          pattern: '*.depth.tsv.gz'
  results:
    - - meta:
          type: map
          description: As it came in
      - '*.*':
          type: file
          description: Every file written
          pattern: '*.*'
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
  territory:
    - - meta:
          type: map
          description: As it came in
      - '*.{callable.bed.gz,unassessed.tsv}':
          type: file
          description: Where each sample has the reads for a call, and the hotspots and targets where it has not
          pattern: '*.{callable.bed.gz,unassessed.tsv}'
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
