version 1.0

import "plan.wdl" as plan
import "tasks.wdl" as tasks

workflow SomatinCall {
  meta {
    description: "From one patient's reads, with or without a normal: somatic calls, copy number, tumor in normal and a report."
  }

  parameter_meta {
    tumor_reads: "BAM or CRAM files. tumor_indexes, tumor_names, tumor_calls, tumor_segments and tumor_purities follow their order"
    tumor_calls: "For each tumor, a caller's VCFs against the normal, whose lost calls are rescued"
    tumor_segments: "For each tumor, copy-number segments from another tool"
    tumor_purities: "For each tumor, a guess"
    normal_reads: "May be contaminated. Give normal_index and normal_name with it"
    fasta_indexes: "The .fai, and the .gzi of a bgzipped reference"
    population_indexes: "Matched to the VCFs by name, or else by order"
    control_reads: "Unmatched controls to build a panel from. For a cohort, build it once and give controls_panel as panel"
    tissue: "Where the normal came from: blood or adjacent"
    sex: "XX or XY"
    docker: "The image from `make image`, in your own registry"
    preemptible: "Tries on preemptible machines"
    gtf: "Gene models, which give each mutation its consequence and protein change"
    more_hotspots: "Further files of hotspots"
    max_retries: "Further tries of a task that fails. With Cromwell's memory_retry_multiplier, one that ran out of memory gets more"
    min_base_quality: "pileup: lowest base quality that counts"
    min_mapping_quality: "pileup: lowest mapping quality that counts"
    count_duplicates: "pileup: count reads that are marked as duplicates, as amplicons need"
    segment_alpha: "segment: p-value that a breakpoint needs"
    contamination_prior: "estimate-tin: prior chance of any tumor in the normal"
    rescue_threshold: "estimate-tin: rescue a call above this probability of being somatic"
    rescue_filters: "estimate-tin: the caller's filters that mean seen in the normal, as A,B"
    somatic_threshold: "joint-call: least posterior for a somatic call"
    germline_threshold: "joint-call: least posterior for a germline call"
    pass_threshold: "joint-call: least trust in a site's read quality"
    max_clones: "joint-call: most clones, the trunk included"
    germline_vcf: "joint-call: also write the germline calls, with genotypes"
  }

  input {
    String patient
    Array[File]+ tumor_reads
    Array[File]+ tumor_indexes
    Array[String]+ tumor_names
    Array[Array[File]] tumor_calls = []
    Array[File] tumor_segments = []
    Array[Float] tumor_purities = []
    File? normal_reads
    File? normal_index
    String normal_name = "normal"
    File fasta
    Array[File]+ fasta_indexes
    File? intervals
    Array[File] population = []
    Array[File] population_indexes = []
    File? hotspots
    File? hotspots_index
    Array[File] more_hotspots = []
    Array[File] more_hotspots_indexes = []
    File? panel
    Array[File] control_reads = []
    Array[File] control_indexes = []
    File? gtf
    String? tissue
    String? sex
    Int? min_base_quality
    Int? min_mapping_quality
    Boolean? count_duplicates
    Float? segment_alpha
    Float? contamination_prior
    Float? rescue_threshold
    String? rescue_filters
    Float? somatic_threshold
    Float? germline_threshold
    Float? pass_threshold
    Int? max_clones
    Boolean? germline_vcf
    String docker
    Int preemptible = 2
    Int max_retries = 1
  }

  if (defined(normal_reads)) {
    String named_normal = normal_name
  }
  scatter (files in tumor_calls) {
    Int n_calls = length(files)
  }
  Request request = object {
    patient: patient, tumor_names: tumor_names, normal_name: named_normal, tumor_purities: tumor_purities,
    tissue: tissue, sex: sex, calls: n_calls,
    files: {
      "tumor_reads": length(tumor_reads), "tumor_indexes": length(tumor_indexes), "tumor_segments": length(tumor_segments),
      "normal_reads": length(select_all([normal_reads])), "normal_index": length(select_all([normal_index])),
      "control_reads": length(control_reads), "control_indexes": length(control_indexes), "panel": length(select_all([panel]))
    }
  }

  call plan.Plan {
    input:
      request = request,
      min_base_quality = min_base_quality, min_mapping_quality = min_mapping_quality,
      count_duplicates = count_duplicates, segment_alpha = segment_alpha,
      contamination_prior = contamination_prior, rescue_threshold = rescue_threshold,
      rescue_filters = rescue_filters, somatic_threshold = somatic_threshold,
      germline_threshold = germline_threshold, pass_threshold = pass_threshold,
      max_clones = max_clones, germline_vcf = germline_vcf,
      docker = docker, preemptible = preemptible
  }
  Route route = Plan.route

  if (length(control_reads) > 0) {
    call tasks.Panel {
      input:
        reads = control_reads, indexes = control_indexes,
        fasta = fasta, fasta_indexes = fasta_indexes, intervals = intervals,
        population = population, population_indexes = population_indexes,
        arguments = route.panel_arguments, docker = docker, preemptible = preemptible, max_retries = max_retries
    }
  }

  call tasks.Pileup {
    input:
      reads = flatten([tumor_reads, select_all([normal_reads])]),
      indexes = flatten([tumor_indexes, select_all([normal_index])]),
      names = route.names, force_sites = flatten(tumor_calls),
      fasta = fasta, fasta_indexes = fasta_indexes, intervals = intervals,
      population = population, population_indexes = population_indexes,
      hotspots = hotspots, hotspots_index = hotspots_index,
      more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes,
      panel = if defined(panel) then panel else Panel.panel,
      stem = route.stem, arguments = route.pileup_arguments,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  call tasks.Segment {
    input:
      sites = Pileup.sites, depth = Pileup.depth, normal = route.normal,
      stem = route.stem, arguments = route.segment_arguments,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  scatter (pair in zip(route.pair_tumors, route.pair_stems)) {
    Int i = pair.left
    if (i < length(tumor_purities)) {
      Float purity = tumor_purities[i]
    }

    call tasks.EstimateTin {
      input:
        calls = if i < length(tumor_calls) then tumor_calls[i] else [],
        sites = Pileup.sites, segments = if i < length(tumor_segments) then tumor_segments[i] else Segment.segments,
        tumor = route.names[i], normal = route.normal, tissue = route.tissue, sex = route.sex, purity = purity,
        population = population, population_indexes = population_indexes,
        hotspots = hotspots, hotspots_index = hotspots_index,
        more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes,
        stem = pair.right, arguments = route.estimate_tin_arguments,
        docker = docker, preemptible = preemptible, max_retries = max_retries
    }
  }

  # Cromwell cannot parse a function's call within an index.
  Int joint_segments = select_first([route.joint_segments, 0])

  call tasks.JointCall {
    input:
      sites = Pileup.sites, depth = Pileup.depth, tin = EstimateTin.json,
      segments = if defined(route.joint_segments) then tumor_segments[joint_segments] else Segment.segments,
      normal = route.normal, sex = route.sex, purities = route.purities,
      stem = route.stem, arguments = route.joint_call_arguments,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  Array[File] stage_results = flatten([Segment.results, flatten(EstimateTin.results), JointCall.results])

  # The report needs the reference only for consequences.
  if (defined(gtf)) {
    File coding_fasta = fasta
  }

  call tasks.Report {
    input:
      stage_results = flatten([Pileup.territory, stage_results]), patient = route.patient, stem = route.stem,
      fasta = coding_fasta, fasta_indexes = if defined(gtf) then fasta_indexes else [],
      hotspots = hotspots, hotspots_index = hotspots_index,
      more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes, intervals = intervals, gtf = gtf,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  output {
    File somatic_vcf = Report.somatic[0]
    File somatic_vcf_index = Report.somatic[1]
    Array[File] pass_vcfs = Report.pass_vcfs
    Array[File] mafs = Report.mafs
    File vcf = JointCall.vcf
    File joint = JointCall.json
    Array[File] tin = EstimateTin.json
    Array[File] rescued = flatten(EstimateTin.rescued)
    File report = Report.html
    Array[File] results = flatten([Pileup.results, stage_results, Report.results])
    File? controls_panel = Panel.panel
    Array[String] input_warnings = route.warnings
  }
}
