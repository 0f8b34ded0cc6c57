name: bam_pileup_somatin
description: Allele counts and depth for each patient, with the genome split among tasks
keywords:
  - somatic
  - tumor in normal
  - somatin
components:
  - somatin/gather
  - somatin/pileup
input:
  - ch_reads:
      description: '[ meta, [ reads ], [ indexes ], [ VCFs whose sites must be counted ] ]. meta has id, and optionally
        samples (a name for each file of reads).'
  - fasta:
      description: 'value: [ meta, fasta, [ fai, gzi ] ]'
  - intervals:
      description: 'value: [ meta, bed or [] ]'
  - population:
      description: 'value: [ meta, [ VCFs ], [ indexes ] ]'
  - hotspots:
      description: 'value: [ meta, one file or a list, their indexes or [] ]'
  - panel:
      description: 'value: [ meta, file or [] ]'
  - shards:
      description: Pileup tasks a patient. 0 gives one for each 5 GB of reads, or one in all unless the reads and the
        work folder are on a shared disk.
output:
  - counts:
      description: '[ meta, sites, depth ]'
  - territory:
      description: '[ meta, [ callable.bed.gz, unassessed.tsv ] ]'
authors: []
