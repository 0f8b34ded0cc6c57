# What the second release offered, in the form of tests/deploy/interface.py. Never edit it.
parameters: {input: string, variantcalled: string, outdir: string, fasta: string, intervals: string, population: string, hotspots: string,
  panel: string, controls: string, gtf: string, min_base_quality: integer, min_mapping_quality: integer, count_duplicates: boolean,
  segment_alpha: number, contamination_prior: number, rescue_threshold: number, rescue_filters: string, somatic_threshold: number,
  germline_threshold: number, pass_threshold: number, max_clones: integer, germline_vcf: boolean, shards: integer, threads: integer,
  keep_going: boolean, skip_check: boolean, container: string, queue: string, region: string, project: string, help: boolean,
  ignore_params: string, demo: boolean}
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
    outputs: ['html: val path', 'summary: val path', 'multiqc: val path', 'versions_somatin: val val eval', 'multiqc_files:
        val val val path', 'vcf: val path', 'index: val path']
  segment:
    inputs: [meta sites depth]
    outputs: ['segments: val path', 'igv: val path', 'results: val path', 'versions_somatin: val val eval']
  bam_call_somatin:
    inputs: [ch_patients, fasta, intervals, population, hotspots, panel, shards]
    outputs: [counts, segments, tin, rescued, vcf, joint, report, summary, multiqc, somatic]
  bam_pileup_somatin:
    inputs: [ch_reads, fasta, intervals, population, hotspots, panel, shards]
    outputs: [counts]
  pairs_tin_somatin:
    inputs: [ch_patients, population, hotspots]
    outputs: [results, json, rescued]
  vcf_rescue_somatin:
    inputs: [ch_patients, population, hotspots]
    outputs: [tin, rescued, report, summary, multiqc, somatic]
wdl:
  SomatinCall:
    inputs: [String patient, 'Array[File]+ tumor_reads', 'Array[File]+ tumor_indexes', 'Array[String]+ tumor_names', 'Array[Array[File]]
        tumor_calls =', 'Array[File] tumor_segments =', 'Array[Float] tumor_purities =', 'File? normal_reads', 'File? normal_index',
      String normal_name =, File fasta, 'Array[File]+ fasta_indexes', 'File? intervals', 'Array[File] population =', 'Array[File]
        population_indexes =', 'File? hotspots', 'File? hotspots_index', 'Array[File] more_hotspots =', 'Array[File] more_hotspots_indexes
        =', 'File? panel', 'Array[File] control_reads =', 'Array[File] control_indexes =', 'File? gtf', 'String? tissue',
      'String? sex', 'Int? min_base_quality', 'Int? min_mapping_quality', 'Boolean? count_duplicates', 'Float? segment_alpha',
      'Float? contamination_prior', 'Float? rescue_threshold', 'String? rescue_filters', 'Float? somatic_threshold', 'Float?
        germline_threshold', 'Float? pass_threshold', 'Int? max_clones', 'Boolean? germline_vcf', String docker, Int preemptible
        =, Int max_retries =]
    outputs: [File somatic_vcf, File somatic_vcf_index, File vcf, File joint, 'Array[File] tin', 'Array[File] rescued', File
        report, 'Array[File] results', 'File? controls_panel', 'Array[String] input_warnings']
    calls: [Panel, Pileup, Segment, EstimateTin, JointCall, Report]
  Plan:
    inputs: [Request request, 'Int? min_base_quality', 'Int? min_mapping_quality', 'Boolean? count_duplicates', 'Float? segment_alpha',
      'Float? contamination_prior', 'Float? rescue_threshold', 'String? rescue_filters', 'Float? somatic_threshold', 'Float?
        germline_threshold', 'Float? pass_threshold', 'Int? max_clones', 'Boolean? germline_vcf', String docker, Int preemptible]
    outputs: [Route route]
    calls: []
  SomatinRescue:
    inputs: [String patient, 'Array[File] calls', 'File? segments', 'File? tumor_hets', 'File? normal_hets', 'String? tumor_name',
      'String? normal_name', 'Array[File] population =', 'Array[File] population_indexes =', 'File? hotspots', 'File? hotspots_index',
      'Array[File] more_hotspots =', 'Array[File] more_hotspots_indexes =', 'File? intervals', 'File? gtf', 'String? tissue',
      'String? sex', 'Float? purity', 'Float? contamination_prior', 'Float? rescue_threshold', 'String? rescue_filters', String
        docker, Int preemptible =, Int max_retries =]
    outputs: [File somatic_vcf, File somatic_vcf_index, File tin, 'Array[File] rescued', File report, 'Array[File] results',
      'Array[String] input_warnings']
    calls: [EstimateTin, Report]
  Panel:
    inputs: ['Array[File] reads', 'Array[File] indexes', File fasta, 'Array[File] fasta_indexes', 'File? intervals', 'Array[File]
        population', 'Array[File] population_indexes', 'Array[String] arguments =', String docker, Int preemptible, Int max_retries
        =, Int threads =, Int memory_gb =]
    outputs: [File panel]
    calls: []
  Pileup:
    inputs: ['Array[File] reads', 'Array[File] indexes', 'Array[String] names', File fasta, 'Array[File] fasta_indexes', 'File?
        intervals', 'Array[File] population', 'Array[File] population_indexes', 'File? hotspots', 'File? hotspots_index',
      'Array[File] more_hotspots =', 'Array[File] more_hotspots_indexes =', 'File? panel', 'Array[File] force_sites', String
        stem, 'Array[String] arguments =', String docker, Int preemptible, Int max_retries =, Int threads =, Int memory_gb
        =]
    outputs: [File sites, File depth, 'Array[File] results']
    calls: []
  Segment:
    inputs: [File sites, File depth, 'String? normal', String stem, 'Array[String] arguments =', String docker, Int preemptible,
      Int max_retries =, Int memory_gb =]
    outputs: [File segments, 'Array[File] results']
    calls: []
  EstimateTin:
    inputs: ['Array[File] calls', 'File? sites', 'File? segments', 'File? tumor_hets', 'File? normal_hets', 'String? tumor',
      'String? normal', 'Array[File] population', 'Array[File] population_indexes', 'File? hotspots', 'File? hotspots_index',
      'Array[File] more_hotspots =', 'Array[File] more_hotspots_indexes =', 'String? tissue', 'String? sex', 'Float? purity',
      String stem, 'Array[String] arguments =', String docker, Int preemptible, Int max_retries =, Int memory_gb =]
    outputs: [File json, 'Array[File] rescued', 'Array[File] results']
    calls: []
  JointCall:
    inputs: [File sites, File depth, File segments, 'Array[File] tin', 'String? normal', 'String? sex', 'Array[String] purities',
      String stem, 'Array[String] arguments =', String docker, Int preemptible, Int max_retries =, Int memory_gb =]
    outputs: [File vcf, File json, 'Array[File] results']
    calls: []
  Report:
    inputs: ['Array[File] stage_results', 'File? hotspots', 'File? hotspots_index', 'Array[File] more_hotspots =', 'Array[File]
        more_hotspots_indexes =', 'File? intervals', 'File? gtf', String patient, String stem, String docker, Int preemptible,
      Int max_retries =, Int memory_gb =]
    outputs: [File html, 'Array[File] somatic', 'Array[File] results']
    calls: []
