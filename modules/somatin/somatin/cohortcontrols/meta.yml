name: somatin_cohortcontrols
description: Add to each patient's sites and depth what the other patients of its assay show, as controls
keywords:
  - cohort
  - panel of normals
  - tumor only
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
    - names:
        type: string
        description: A list of the ids of five or more patients, fit to be file names. Each names the folder of that patient's outputs
    - sites:
        type: file
        description: Each patient's sites from somatin/pileup or somatin/gather with no panel, in the order of the names
        pattern: '*.sites.vcf.gz'
    - depth:
        type: file
        description: Each patient's depth, in the same order
        pattern: '*.depth.tsv.gz'
output:
  sites:
    - - meta:
          type: map
          description: As it came in
      - out/*/*.sites.vcf.gz:
          type: file
          description: Each patient's sites, judged by the other patients
          pattern: '*.sites.vcf.gz'
  index:
    - - meta:
          type: map
          description: As it came in
      - out/*/*.sites.vcf.gz.{tbi,csi}:
          type: file
          description: Their indexes
          pattern: '*.sites.vcf.gz.{tbi,csi}'
  depth:
    - - meta:
          type: map
          description: As it came in
      - out/*/*.depth.tsv.gz:
          type: file
          description: Each patient's depth, with a control column from the other patients
          pattern: '*.depth.tsv.gz'
  panel:
    - - meta:
          type: map
          description: As it came in
      - out/somatin.panel.npz:
          type: file
          description: The panel of all the patients, for the pileups of later ones
          pattern: 'somatin.panel.npz'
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
