name: somatin_gather
description: Join the shards of a pileup
keywords:
  - pileup
  - gather
  - shards
tools:
  - somatin:
      description: Somatic mutations when the normal sample is contaminated with tumor, or missing
      licence:
        - MIT
      doi: ''
      identifier: ''
input:
  - - meta:
        type: map
        description: id
    - sites:
        type: file
        description: Allele counts from somatin/pileup
        pattern: '*.{vcf,vcf.gz}'
    - depth:
        type: file
        description: Depth tables from somatin/pileup, and any files of its territory
        pattern: '*.{tsv,tsv.gz,bed.gz}'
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
