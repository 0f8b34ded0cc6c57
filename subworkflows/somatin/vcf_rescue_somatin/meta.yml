name: vcf_rescue_somatin
description: From a caller's files to tumor in normal, the rescued calls and a report
keywords:
  - somatic
  - tumor in normal
  - somatin
components:
  - somatin/report
  - pairs_tin_somatin
input:
  - ch_patients:
      description: '[ meta, [ pair ] ]. meta has id, and optionally patient (the name to show) and sex. A pair is a map
        with any of: calls (a list of files), segments, tumor_hets, normal_hets, tumor and normal (samples'' names), tissue,
        purity, prefix (needed when a patient has several pairs). An optional third element is a map with gtf and intervals,
        which name genes, and fasta ([ meta, fasta, [ fai, gzi ] ]), with which the gtf gives consequences.'
  - population:
      description: 'value: [ meta, [ VCFs ], [ indexes ] ]'
  - hotspots:
      description: 'value: [ meta, one file or a list, their indexes or [] ]'
output:
  - tin:
      description: '[ pair''s meta, tin.json ]'
  - rescued:
      description: '[ pair''s meta, rescued VCFs ]'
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
authors: []
