version 1.0

# The route that `somatin sheet` would choose for a patient. It is also the check of the workflow's inputs, before any
# long task starts. Files are only counted, so that none is copied here.

struct Request {
  String patient
  Array[String] tumor_names
  String? normal_name
  Array[Float] tumor_purities
  String? tissue
  String? sex
  Array[Int] calls
  Map[String, Int] files
}

struct StageOptions {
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
}

struct Route {
  String patient
  String stem
  String? sex
  String? tissue
  String? normal
  Array[String] names
  Array[String] purities
  Array[String] pair_stems
  Array[Int] pair_tumors
  Int? joint_segments
  Array[String] warnings
  Array[String] panel_arguments
  Array[String] pileup_arguments
  Array[String] segment_arguments
  Array[String] estimate_tin_arguments
  Array[String] joint_call_arguments
}

task Plan {
  input {
    Request request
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
    Int preemptible
  }

  # As JSON, since an engine may round a Float that it writes as text.
  StageOptions options = object {
    min_base_quality: min_base_quality, min_mapping_quality: min_mapping_quality,
    count_duplicates: count_duplicates, segment_alpha: segment_alpha,
    contamination_prior: contamination_prior, rescue_threshold: rescue_threshold,
    rescue_filters: rescue_filters, somatic_threshold: somatic_threshold,
    germline_threshold: germline_threshold, pass_threshold: pass_threshold,
    max_clones: max_clones, germline_vcf: germline_vcf
  }

  command <<<
    somatin-wdl plan '~{write_json(request)}' '~{write_json(options)}' > route.json
  >>>

  output {
    Route route = read_json("route.json")  # !UnverifiedStruct
  }

  runtime {
    docker: docker
    memory: "2 GB"
    disks: "local-disk 10 HDD"
    preemptible: preemptible
  }
}
