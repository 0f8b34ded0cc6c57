version 1.0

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
    population_indexes: "Each beside its VCF"
    tissue: "Where the normal came from: blood or adjacent"
    sex: "XX or XY"
    docker: "The image from `make image`, in your own registry"
    preemptible: "Tries on preemptible machines"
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
    String? tissue
    String? sex
    Float? purity
    String docker
    Int preemptible = 2
  }

  String stem = sub(patient, "^[.-]|[^A-Za-z0-9._-]", "_")

  call tasks.EstimateTin {
    input:
      calls = calls, segments = segments, tumor_hets = tumor_hets, normal_hets = normal_hets,
      tumor = tumor_name, normal = normal_name, tissue = tissue, sex = sex, purity = purity,
      population = population, population_indexes = population_indexes,
      hotspots = hotspots, hotspots_index = hotspots_index,
      stem = stem, docker = docker, preemptible = preemptible
  }

  call tasks.Report {
    input: stage_results = EstimateTin.results, patient = patient, stem = stem, docker = docker, preemptible = preemptible
  }

  output {
    File tin = EstimateTin.json
    Array[File] rescued = EstimateTin.rescued
    File report = Report.html
    Array[File] results = flatten([EstimateTin.results, Report.results])
  }
}
