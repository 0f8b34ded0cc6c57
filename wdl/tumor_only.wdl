version 1.0

import "plan.wdl" as plan
import "tasks.wdl" as tasks

workflow SomatinTumorOnly {
  meta {
    description: "From a caller's VCF of one tumor sample, with no normal and no reads: somatic calls, purity and a report."
  }

  parameter_meta {
    calls: "The caller's VCF, with its germline and filtered records"
    tumor_name: "The sample's name in that VCF"
    segments: "The tumor's copy-number segments"
    purity: "A guess"
    sex: "XX or XY"
    population_indexes: "Matched to the VCFs by name, or else by order"
    hotspots: "Recurrent mutations, or a BED of driver regions"
    more_hotspots: "Further files of hotspots"
    intervals: "Targets, only to name genes"
    gtf: "Gene models. With fasta they give each mutation its consequence and protein change"
    docker: "The image from `make image`, in your own registry"
    preemptible: "Tries on preemptible machines"
    max_retries: "Further tries of a task that fails. With Cromwell's memory_retry_multiplier, one that ran out of memory gets more"
    somatic_threshold: "joint-call: least posterior for a somatic call"
    germline_threshold: "joint-call: least posterior for a germline call"
    max_clones: "joint-call: most clones, the trunk included"
    germline_vcf: "joint-call: also write the germline calls, with genotypes"
  }

  input {
    String patient
    File calls
    String tumor_name
    File? segments
    Float? purity
    String? sex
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
    Float? somatic_threshold
    Float? germline_threshold
    Int? max_clones
    Boolean? germline_vcf
    String docker
    Int preemptible = 2
    Int max_retries = 1
  }

  Request request = object {
    patient: patient, tumor_names: [tumor_name], tumor_purities: select_all([purity]), sex: sex, calls: [1],
    files: {"tumor_segments": length(select_all([segments]))}
  }

  call plan.Plan {
    input:
      request = request,
      somatic_threshold = somatic_threshold, germline_threshold = germline_threshold,
      max_clones = max_clones, germline_vcf = germline_vcf,
      docker = docker, preemptible = preemptible
  }
  Route route = Plan.route

  call tasks.JointCall {
    input:
      sites = calls, segments = segments, tin = [], sex = route.sex, purities = route.purities,
      population = population, population_indexes = population_indexes,
      hotspots = hotspots, hotspots_index = hotspots_index,
      more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes,
      stem = route.stem, arguments = route.joint_call_arguments,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  call tasks.Report {
    input:
      stage_results = JointCall.results, patient = route.patient, stem = route.stem,
      hotspots = hotspots, hotspots_index = hotspots_index,
      more_hotspots = more_hotspots, more_hotspots_indexes = more_hotspots_indexes,
      intervals = intervals, gtf = gtf, fasta = fasta, fasta_indexes = fasta_indexes,
      docker = docker, preemptible = preemptible, max_retries = max_retries
  }

  output {
    File somatic_vcf = Report.somatic[0]
    File somatic_vcf_index = Report.somatic[1]
    Array[File] pass_vcfs = Report.pass_vcfs
    Array[File] mafs = Report.mafs
    File joint = JointCall.json
    File report = Report.html
    Array[File] results = flatten([JointCall.results, Report.results])
    Array[String] input_warnings = route.warnings
  }
}
