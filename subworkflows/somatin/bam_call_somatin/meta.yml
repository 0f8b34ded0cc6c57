name: bam_call_somatin
description: From a patient's reads, with or without a normal, to somatic calls, copy number and a report
keywords:
  - somatic
  - tumor in normal
  - somatin
components:
  - somatin/jointcall
  - somatin/report
  - somatin/segment
  - bam_pileup_somatin
  - pairs_tin_somatin
input:
  - ch_patients:
      description: '[ meta, [ reads ], [ indexes ], [ VCFs whose sites must be counted ], [ pair ] ]. meta has id, and
        optionally patient (the name to show), samples (a name for each file of reads), normal (one of them), sex and
        purities (a map of guesses by sample). Pairs are those of pairs_tin_somatin; with none, tumor in normal is not
        estimated. An optional sixth element is a map with gtf (gene models) and segments (for joint-call, in place
        of those that it would find). If that map has counts ([ sites, depth ], as from somatin/cohortcontrols) and their
        territory (as from bam_pileup_somatin), the reads are not counted again.'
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
  - segments:
      description: '[ meta, segments.tsv ]'
  - tin:
      description: '[ pair''s meta, tin.json ]'
  - rescued:
      description: '[ pair''s meta, rescued VCFs ]'
  - vcf:
      description: '[ meta, joint.vcf.gz, index ]'
  - joint:
      description: '[ meta, joint.json ]'
  - report:
      description: '[ meta, report.html ]'
  - summary:
      description: '[ meta, summary.json ]'
  - multiqc:
      description: '[ meta, [ *_mqc.json ] ]'
  - somatic:
      description: '[ meta, somatic.vcf.gz, index ]. Its PASS records are the patient''s mutations.'
  - pass_vcf:
      description: '[ meta, [ each tumor sample''s pass.vcf.gz and its index ] ]'
  - maf:
      description: '[ meta, each tumor sample''s MAF ]'
  - copy_number:
      description: '[ meta, [ pyclone.tsv, allelic_cn.tsv, tumors.seg ] ], as far as the fit allows'
authors: []
