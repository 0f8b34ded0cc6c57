version 1.0

import "tasks.wdl" as tasks

workflow SomatinCall {
  meta {
    description: "From one patient's reads, with or without a normal: somatic calls, copy number, tumor in normal and a report."
  }

  parameter_meta {
    tumor_reads: "BAM or CRAM files. tumor_indexes, tumor_names, tumor_calls and tumor_purities follow their order"
    tumor_calls: "For each tumor, a caller's VCFs against the normal, whose lost calls are rescued"
    tumor_purities: "For each tumor, a guess"
    normal_reads: "May be contaminated. Give normal_index and normal_name with it"
    fasta_indexes: "The .fai, and the .gzi of a bgzipped reference, beside it"
    population_indexes: "Each beside its VCF"
    tissue: "Where the normal came from: blood or adjacent"
    sex: "XX or XY"
    docker: "The image from `make image`, in your own registry"
    preemptible: "Tries on preemptible machines"
  }

  input {
    String patient
    Array[File]+ tumor_reads
    Array[File]+ tumor_indexes
    Array[String]+ tumor_names
    Array[Array[File]] tumor_calls = []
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
    File? panel
    String? tissue
    String? sex
    String docker
    Int preemptible = 2
  }

  String unsafe = "^[.-]|[^A-Za-z0-9._-]"
  String stem = sub(patient, unsafe, "_")
  if (defined(normal_reads)) {
    String normal = normal_name
  }

  call tasks.Pileup {
    input:
      reads = flatten([tumor_reads, select_all([normal_reads])]),
      indexes = flatten([tumor_indexes, select_all([normal_index])]),
      names = flatten([tumor_names, select_all([normal])]),
      force_sites = flatten(tumor_calls),
      fasta = fasta, fasta_indexes = fasta_indexes, intervals = intervals,
      population = population, population_indexes = population_indexes,
      hotspots = hotspots, hotspots_index = hotspots_index, panel = panel,
      stem = stem, docker = docker, preemptible = preemptible
  }

  call tasks.Segment {
    input: sites = Pileup.sites, depth = Pileup.depth, normal = normal, stem = stem, docker = docker, preemptible = preemptible
  }

  scatter (i in range(length(tumor_reads))) {
    if (i < length(tumor_purities)) {
      Float purity = tumor_purities[i]
      String named_purity = "~{tumor_names[i]}=~{purity}"
    }
    if (defined(normal_reads)) {
      String pair = sub("~{tumor_names[i]}_vs_~{normal_name}", unsafe, "_")

      call tasks.EstimateTin {
        input:
          calls = if i < length(tumor_calls) then tumor_calls[i] else [],
          sites = Pileup.sites, segments = Segment.segments,
          tumor = tumor_names[i], normal = normal_name, tissue = tissue, sex = sex, purity = purity,
          population = population, population_indexes = population_indexes,
          hotspots = hotspots, hotspots_index = hotspots_index,
          stem = if length(tumor_reads) == 1 then stem else "~{stem}.~{pair}",
          docker = docker, preemptible = preemptible
      }
    }
  }

  call tasks.JointCall {
    input:
      sites = Pileup.sites, depth = Pileup.depth, segments = Segment.segments, tin = select_all(EstimateTin.json),
      normal = normal, sex = sex, purities = select_all(named_purity),
      stem = stem, docker = docker, preemptible = preemptible
  }

  Array[File] stage_results = flatten([Segment.results, flatten(select_all(EstimateTin.results)), JointCall.results])

  call tasks.Report {
    input: stage_results = stage_results, patient = patient, stem = stem, docker = docker, preemptible = preemptible
  }

  output {
    File vcf = JointCall.vcf
    File joint = JointCall.json
    Array[File] tin = select_all(EstimateTin.json)
    Array[File] rescued = flatten(select_all(EstimateTin.rescued))
    File report = Report.html
    Array[File] results = flatten([Pileup.results, stage_results, Report.results])
  }
}
