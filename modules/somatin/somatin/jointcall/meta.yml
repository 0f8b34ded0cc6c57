name: somatin_jointcall
description: Call somatic and germline variants, copy number, purity and clones, with or without a normal
keywords:
- variant calling
- purity
- tumor only
tools:
- somatin:
    description: Somatic mutations when the normal sample is contaminated with tumor, or missing
    licence:
    - MIT
input:
- - meta:
      type: map
      description: id; optionally normal, sex and purities (a map of guesses by sample)
  - sites:
      type: file
      description: Allele counts from somatin/pileup
  - depth:
      type: file
      description: Depth table from somatin/pileup
  - segments:
      type: file
      description: Copy-number segments
  - tin:
      type: file
      description: tin.json files from somatin/estimatetin, or []
output:
  vcf:
  - - meta:
        type: map
        description: As it came in
    - '*.joint.vcf.gz':
        type: file
        description: The calls
  index:
  - - meta:
        type: map
        description: As it came in
    - '*.joint.vcf.gz.{tbi,csi}':
        type: file
        description: Their index
  json:
  - - meta:
        type: map
        description: As it came in
    - '*.joint.json':
        type: file
        description: The estimates, warnings and parameters
  copy_number:
  - - meta:
        type: map
        description: As it came in
    - '*.copy_number.tsv':
        type: file
        description: Allele-specific copy number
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
