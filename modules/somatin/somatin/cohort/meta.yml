name: somatin_cohort
description: Write one table of many patients' results
keywords:
  - cohort
  - table
  - summary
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
    - summaries:
        type: file
        description: summary.json files from somatin/report, and its MAFs and tumors.seg files for the cohort's
        pattern: '*.{summary.json,maf,tumors.seg}'
output:
  table:
    - - meta:
          type: map
          description: As it came in
      - '*.cohort.tsv':
          type: file
          description: One table of the cohort
          pattern: '*.cohort.tsv'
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
  maf:
    - - meta:
          type: map
          description: As it came in
      - '*.cohort.maf':
          type: file
          description: Every tumor sample's mutations
          pattern: '*.cohort.maf'
  seg:
    - - meta:
          type: map
          description: As it came in
      - '*.cohort.seg':
          type: file
          description: Every tumor sample's segments, for cBioPortal and GISTIC
          pattern: '*.cohort.seg'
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
