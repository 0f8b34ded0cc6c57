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
input:
- - meta:
      type: map
      description: id; optionally prefix, tumor and normal (samples' names), tissue, sex and purity
  - calls:
      type: file
      description: A caller's files for the pair, or []
  - sites:
      type: file
      description: Allele counts from somatin/pileup, or []
  - segments:
      type: file
      description: Copy-number segments, or []
  - tumor_hets:
      type: file
      description: The tumor's counts at heterozygous sites, or []
  - normal_hets:
      type: file
      description: The normal's, or []
- - meta2:
      type: map
      description: Not used
  - population:
      type: file
      description: VCFs of population allele frequencies, or []
  - population_indexes:
      type: file
      description: Their indexes, or []
- - meta3:
      type: map
      description: Not used
  - hotspots:
      type: file
      description: Known somatic hotspots, or []
  - hotspots_index:
      type: file
      description: Its index, or []
output:
  json:
  - - meta:
        type: map
        description: As it came in
    - '*.tin.json':
        type: file
        description: The estimates, warnings and parameters
  vcf:
  - - meta:
        type: map
        description: As it came in
    - '*.rescued.vcf.gz':
        type: file
        description: The calls
  index:
  - - meta:
        type: map
        description: As it came in
    - '*.rescued.vcf.gz.{tbi,csi}':
        type: file
        description: Their index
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
