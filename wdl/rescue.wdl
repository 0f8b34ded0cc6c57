version 1.0

import "plan.wdl" as plan
import "tasks.wdl" as tasks

workflow SomatinRescue {
  meta {
    description: "From a caller's files for one pair: tumor in normal, the rescued calls and a report."
  }

  parameter_meta {
    calls: "The caller's VCFs with their filtered records, or MuTect call-stats"
    segments: "The tumor's copy-number segments"
    tumor_hets: "The tumor's allele counts at heterozygous sites; needs normal_hets"
    tumor_name: "Needed only when the caller's file does not say which sample is which"
    population_indexes: "Matched to the VCFs by name, or else by order"
    tissue: "Where the normal came from: blood or adjacent"
    sex: "XX or XY"
    docker: "The image from `make image`, in your own registry"
    preemptible: "Tries on preemptible machines"
    intervals: "Targets, only to name genes"
    gtf: "Gene models. With fasta they give each mutation its consequence and protein change"
    more_hotspots: "Further files of hotspots"
    max_retries: "Further tries of a task that fails. With Cromwell's memory_retry_multiplier, one that ran out of memory gets more"
    contamination_prior: "estimate-tin: prior chance of any tumor in the normal"
    rescue_threshold: "estimate-tin: rescue a call above this probability of being somatic"
    rescue_filters: "estimate-tin: the caller's filters that mean seen in the normal, as A,B"
  }

  input {
    String patient
    Array[File] calls
    File? segments
    File? tumor_hets
    File? normal_hets
    String? tumor_name
    String? normal_name
    Array[File] population = []
    Array[File] population_indexes = []
    File? hotspots
    File? hotspots_index
    Array[File] more_hotspots = []
    Array[File] more_hotspots_indexes = []
    File? intervals
    File? gtf
    File? fasta
    Array[File] fasta_indexes = []
    String? tissue
    String? sex
    Float? purity
    Float? contamination_prior
    Float? rescue_threshold
    String? rescue_filters
    String docker
    Int preemptible = 2
    Int max_retries = 1
  }

  # A sample that has no name here gets its name from the caller's file. The plan only needs to tell the two apart.
  # With neither calls nor hets, EstimateTin.sites may be set, so that task is left to judge.
  Request request = object {
    patient: patient, tumor_names: [select_first([tumor_name, "(tumor)"])], normal_name: select_first([normal_name, "(normal)"]),
    tumor_purities: select_all([purity]), tissue: tissue, sex: sex,
    calls: [if defined(tumor_hets) then length(calls) else 1],
    files: {
      "tumor_segments": length(select_all([segments])),
      "tumor_hets": length(select_all([tumor_hets])), "normal_hets": length(select_all([normal_hets]))
    }
  }

  call plan.Plan {
    input:
      request = request,
      contamination_prior = contamination_prior, rescue_threshold = rescue_threshold,
      rescue_filters = rescue_filters,
      docker = docker, preemptible = preemptible
  }
  Route route = Plan.route

  call tasks.EstimateTin {
    input:
      calls = calls, segments = segments, tumor_hets = tumor_hets, normal_hets = normal_hets,
      tumor = tumor_name, normal = normal_name, tissue = route.tissue, sex = route.sex, purity = purity,
      population = population, population_indexes = population_indexes,
      hotspots = hotspots, hotspots_index = hotspots_index,
      more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes,
      stem = route.pair_stems[0], arguments = route.estimate_tin_arguments,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  call tasks.Report {
    input:
      stage_results = EstimateTin.results, patient = route.patient, stem = route.stem,
      fasta = fasta, fasta_indexes = fasta_indexes,
      hotspots = hotspots, hotspots_index = hotspots_index,
      more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes, intervals = intervals, gtf = gtf,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  output {
    File somatic_vcf = Report.somatic[0]
    File somatic_vcf_index = Report.somatic[1]
    Array[File] pass_vcfs = Report.pass_vcfs
    Array[File] mafs = Report.mafs
    File tin = EstimateTin.json
    Array[File] rescued = EstimateTin.rescued
    File report = Report.html
    Array[File] results = flatten([EstimateTin.results, Report.results])
    Array[String] input_warnings = route.warnings
  }
}
