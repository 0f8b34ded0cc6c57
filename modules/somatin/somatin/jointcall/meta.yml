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
      doi: ''
      identifier: ''
extra_args:
  - description: ext.args is text for the command. ext.args2 is a map of further options, each of which is quoted.
input:
  - - meta:
        type: map
        description: id; optionally normal, sex and purities (a map of guesses by sample)
    - sites:
        type: file
        description: Allele counts from somatin/pileup
        pattern: '*.{vcf,vcf.gz}'
    - depth:
        type: file
        description: Depth table from somatin/pileup
        pattern: '*.{tsv,tsv.gz}'
    - segments:
        type: file
        description: Copy-number segments
        pattern: '*.{tsv,seg,cns,txt}'
    - tin:
        type: file
        description: tin.json files from somatin/estimatetin, or []. A caller's VCF may bring its reference files here too, which `meta.reference_files` names under `population`, `hotspots` and `indexes`
        pattern: '*.{tin.json,vcf,vcf.gz,vcf.bgz,tbi,csi,bed,tsv}'
output:
  vcf:
    - - meta:
          type: map
          description: As it came in
      - '*.joint.vcf.gz':
          type: file
          description: The calls
          pattern: '*.joint.vcf.gz'
  index:
    - - meta:
          type: map
          description: As it came in
      - '*.joint.vcf.gz.{tbi,csi}':
          type: file
          description: Their index
          pattern: '*.joint.vcf.gz.{tbi,csi}'
  json:
    - - meta:
          type: map
          description: As it came in
      - '*.joint.json':
          type: file
          description: The estimates, warnings and parameters
          pattern: '*.joint.json'
  copy_number:
    - - meta:
          type: map
          description: As it came in
      - '*.copy_number.tsv':
          type: file
          description: Allele-specific copy number
          pattern: '*.copy_number.tsv'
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
