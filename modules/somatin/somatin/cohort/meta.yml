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
        description: summary.json files from somatin/report
        pattern: '*.summary.json'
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
