# What release 0.1.0 offered, in the form of tests/deploy/interface.py. Add nothing here until the next release.
parameters: {input: string, variantcalled: string, outdir: string, fasta: string, intervals: string, population: string,
  hotspots: string, panel: string, shards: integer, threads: integer, keep_going: boolean, skip_check: boolean, container: string,
  queue: string, region: string, project: string, help: boolean, ignore_params: string, demo: boolean}
components:
  cohort:
    inputs: [meta summaries]
    outputs: ['table: val path', 'versions_somatin: val val eval']
  estimatetin:
    inputs: [meta calls sites segments tumor_hets normal_hets, meta2 population population_indexes, meta3 hotspots hotspots_index]
    outputs: ['json: val path', 'vcf: val path', 'index: val path', 'results: val path', 'versions_somatin: val val eval']
  gather:
    inputs: [meta sites depth]
    outputs: ['sites: val path', 'depth: val path', 'results: val path', 'versions_somatin: val val eval']
  jointcall:
    inputs: [meta sites depth segments tin]
    outputs: ['vcf: val path', 'index: val path', 'json: val path', 'copy_number: val path', 'results: val path', 'versions_somatin:
        val val eval']
  panel:
    inputs: [meta reads indexes, meta2 fasta fasta_indexes, meta3 intervals, meta4 population population_indexes]
    outputs: ['panel: val path', 'versions_somatin: val val eval']
  pileup:
    inputs: [meta reads indexes force_sites, meta2 fasta fasta_indexes, meta3 intervals, meta4 population population_indexes,
      meta5 hotspots hotspots_index, meta6 panel]
    outputs: ['sites: val path', 'depth: val path', 'results: val path', 'versions_somatin: val val eval']
  report:
    inputs: [meta results]
    outputs: ['html: val path', 'summary: val path', 'multiqc: val path', 'versions_somatin: val val eval']
  segment:
    inputs: [meta sites depth]
    outputs: ['segments: val path', 'igv: val path', 'results: val path', 'versions_somatin: val val eval']
  bam_call_somatin:
    inputs: [ch_patients, fasta, intervals, population, hotspots, panel, shards]
    outputs: [counts, segments, tin, rescued, vcf, joint, report, summary, multiqc]
  bam_pileup_somatin:
    inputs: [ch_reads, fasta, intervals, population, hotspots, panel, shards]
    outputs: [counts]
  pairs_tin_somatin:
    inputs: [ch_patients, population, hotspots]
    outputs: [results, json, rescued]
  vcf_rescue_somatin:
    inputs: [ch_patients, population, hotspots]
    outputs: [tin, rescued, report, summary, multiqc]
wdl:
  SomatinCall:
    inputs: [String patient, 'Array[File]+ tumor_reads', 'Array[File]+ tumor_indexes', 'Array[String]+ tumor_names', 'Array[Array[File]]
        tumor_calls =', 'Array[Float] tumor_purities =', 'File? normal_reads', 'File? normal_index', String normal_name
        =, File fasta, 'Array[File]+ fasta_indexes', 'File? intervals', 'Array[File] population =', 'Array[File] population_indexes
        =', 'File? hotspots', 'File? hotspots_index', 'File? panel', 'String? tissue', 'String? sex', String docker, Int
        preemptible =]
    outputs: [File vcf, File joint, 'Array[File] tin', 'Array[File] rescued', File report, 'Array[File] results']
    calls: [Pileup, Segment, EstimateTin, JointCall, Report]
  SomatinRescue:
    inputs: [String patient, 'Array[File] calls', 'File? segments', 'File? tumor_hets', 'File? normal_hets', 'String?
        tumor_name', 'String? normal_name', 'Array[File] population =', 'Array[File] population_indexes =', 'File? hotspots',
      'File? hotspots_index', 'String? tissue', 'String? sex', 'Float? purity', String docker, Int preemptible =]
    outputs: [File tin, 'Array[File] rescued', File report, 'Array[File] results']
    calls: [EstimateTin, Report]
  Pileup:
    inputs: ['Array[File] reads', 'Array[File] indexes', 'Array[String] names', File fasta, 'Array[File] fasta_indexes',
      'File? intervals', 'Array[File] population', 'Array[File] population_indexes', 'File? hotspots', 'File? hotspots_index',
      'File? panel', 'Array[File] force_sites', String stem, String docker, Int preemptible, Int threads =, Int memory_gb
        =]
    outputs: [File sites, File depth, 'Array[File] results']
    calls: []
  Segment:
    inputs: [File sites, File depth, 'String? normal', String stem, String docker, Int preemptible, Int memory_gb =]
    outputs: [File segments, 'Array[File] results']
    calls: []
  EstimateTin:
    inputs: ['Array[File] calls', 'File? sites', 'File? segments', 'File? tumor_hets', 'File? normal_hets', 'String? tumor',
      'String? normal', 'Array[File] population', 'Array[File] population_indexes', 'File? hotspots', 'File? hotspots_index',
      'String? tissue', 'String? sex', 'Float? purity', String stem, String docker, Int preemptible, Int memory_gb =]
    outputs: [File json, 'Array[File] rescued', 'Array[File] results']
    calls: []
  JointCall:
    inputs: [File sites, File depth, File segments, 'Array[File] tin', 'String? normal', 'String? sex', 'Array[String]
        purities', String stem, String docker, Int preemptible, Int memory_gb =]
    outputs: [File vcf, File json, 'Array[File] results']
    calls: []
  Report:
    inputs: ['Array[File] stage_results', String patient, String stem, String docker, Int preemptible, Int memory_gb =]
    outputs: [File html, 'Array[File] results']
    calls: []
