name: somatin_segment
description: Find copy-number segments that all of a patient's samples share
keywords:
  - segmentation
  - copy number
  - allele fraction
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
        description: id; optionally normal (a sample's name)
    - sites:
        type: file
        description: Allele counts from somatin/pileup
        pattern: '*.{vcf,vcf.gz}'
    - depth:
        type: file
        description: Depth table from somatin/pileup
        pattern: '*.{tsv,tsv.gz}'
output:
  segments:
    - - meta:
          type: map
          description: As it came in
      - '*.segments.tsv':
          type: file
          description: Segments that all samples share
          pattern: '*.segments.tsv'
  igv:
    - - meta:
          type: map
          description: As it came in
      - '*.seg':
          type: file
          description: The segments for IGV
          pattern: '*.seg'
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
