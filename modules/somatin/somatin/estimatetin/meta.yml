name: somatin_estimatetin
description: Estimate tumor in normal, and rescue the calls that it cost
keywords:
  - tumor in normal
  - contamination
  - rescue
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
        description: id; optionally prefix, tumor and normal (samples' names), tissue, sex and purity
    - calls:
        type: file
        description: A caller's files for the pair, or []
        pattern: '*.{vcf,vcf.gz,maf,txt,tsv}'
    - sites:
        type: file
        description: Allele counts from somatin/pileup, or []
        pattern: '*.{vcf,vcf.gz}'
    - segments:
        type: file
        description: Copy-number segments, or []
        pattern: '*.{tsv,seg,cns,txt}'
    - tumor_hets:
        type: file
        description: The tumor's counts at heterozygous sites, or []
        pattern: '*.{tsv,txt}'
    - normal_hets:
        type: file
        description: The normal's, or []
        pattern: '*.{tsv,txt}'
  - - meta2:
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
  - - meta3:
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
output:
  json:
    - - meta:
          type: map
          description: As it came in
      - '*.tin.json':
          type: file
          description: The estimates, warnings and parameters
          pattern: '*.tin.json'
  vcf:
    - - meta:
          type: map
          description: As it came in
      - '*.rescued.vcf.gz':
          type: file
          description: The calls
          pattern: '*.rescued.vcf.gz'
  index:
    - - meta:
          type: map
          description: As it came in
      - '*.rescued.vcf.gz.{tbi,csi}':
          type: file
          description: Their index
          pattern: '*.rescued.vcf.gz.{tbi,csi}'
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
