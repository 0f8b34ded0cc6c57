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
input:
- - meta:
      type: map
      description: id; optionally normal (a sample's name)
  - sites:
      type: file
      description: Allele counts from somatin/pileup
  - depth:
      type: file
      description: Depth table from somatin/pileup
output:
  segments:
  - - meta:
        type: map
        description: As it came in
    - '*.segments.tsv':
        type: file
        description: Segments that all samples share
  igv:
  - - meta:
        type: map
        description: As it came in
    - '*.seg':
        type: file
        description: The segments for IGV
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
