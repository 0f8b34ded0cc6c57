version 1.0

# One task a stage. Each lists its options in a file, one a line, so that names and paths stay text. Empty lines are
# dropped: an absent input gives one, and so does an empty list under Cromwell. `somatin-wdl link` puts each index beside
# its file. Cromwell takes exit code 137 for an abort and would not try again, so the trap changes the code, and prints
# the word that asks for more memory. Memory goes by the size of the sites: about 70 bytes each, which take 500 in memory.

task Panel {
  input {
    Array[File] reads
    Array[File] indexes
    File fasta
    Array[File] fasta_indexes
    File? intervals
    Array[File] population
    Array[File] population_indexes
    Array[String] arguments = []
    String docker
    Int preemptible
    Int max_retries = 1
    Int threads = 4
    Int memory_gb = 1 + threads
  }

  # Cromwell cannot parse a decimal number within a string.
  Int disk_gb = ceil(1.1 * (size(reads, "GB") + size(fasta, "GB") + size(population, "GB"))) + 10

  command <<<
    set -eu
    trap '[ $? != 137 ] || { echo OutOfMemory >&2; exit 75; }' EXIT
    cat > options <<'END'
    ~{"--intervals=" + intervals}
    --threads=~{threads}
    --prefix=out/somatin
    END
    {
      somatin-wdl link fasta '~{write_lines([fasta])}' '~{write_lines(fasta_indexes)}'
      somatin-wdl link population '~{write_lines(population)}' '~{write_lines(population_indexes)}'
      sed 's/^./--index=&/' '~{write_lines(indexes)}'
      cat '~{write_lines(reads)}' '~{write_lines(arguments)}'
    } >> options
    mapfile -t options < <(sed '/^$/d' options)
    somatin panel "${options[@]}"
  >>>

  output {
    File panel = "out/somatin.panel.npz"
  }

  runtime {
    docker: docker
    cpu: threads
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{disk_gb} HDD"
    preemptible: preemptible
    maxRetries: max_retries
  }
}

task Pileup {
  input {
    Array[File] reads
    Array[File] indexes
    Array[String] names
    File fasta
    Array[File] fasta_indexes
    File? intervals
    Array[File] population
    Array[File] population_indexes
    File? hotspots
    File? hotspots_index
    Array[File] more_hotspots = []
    Array[File] more_hotspots_indexes = []
    File? panel
    Array[File] force_sites
    String stem
    Array[String] arguments = []
    String docker
    Int preemptible
    Int max_retries = 1
    Int threads = 4
    Int memory_gb = 1 + threads
  }

  Float reference_gb = size(fasta, "GB") + size(population, "GB") + size(hotspots, "GB") + size(more_hotspots, "GB")
  Float input_gb = reference_gb + size(reads, "GB") + size(panel, "GB") + size(force_sites, "GB")
  Int disk_gb = ceil(1.1 * input_gb) + 10

  command <<<
    set -eu
    trap '[ $? != 137 ] || { echo OutOfMemory >&2; exit 75; }' EXIT
    cat > options <<'END'
    ~{"--intervals=" + intervals}
    ~{"--panel=" + panel}
    --threads=~{threads}
    --prefix=out/~{stem}
    END
    {
      somatin-wdl link fasta '~{write_lines([fasta])}' '~{write_lines(fasta_indexes)}'
      somatin-wdl link population '~{write_lines(population)}' '~{write_lines(population_indexes)}'
      somatin-wdl link hotspots \
        '~{write_lines(flatten([select_all([hotspots]), more_hotspots]))}' \
        '~{write_lines(flatten([select_all([hotspots_index]), more_hotspots_indexes]))}'
      sed 's/^./--name=&/' '~{write_lines(names)}'
      sed 's/^./--index=&/' '~{write_lines(indexes)}'
      sed 's/^./--force-sites=&/' '~{write_lines(force_sites)}'
      cat '~{write_lines(reads)}' '~{write_lines(arguments)}'
    } >> options
    mapfile -t options < <(sed '/^$/d' options)
    pileup "${options[@]}"
  >>>

  output {
    File sites = "out/~{stem}.sites.vcf.gz"
    File depth = "out/~{stem}.depth.tsv.gz"
    Array[File] territory = ["out/~{stem}.callable.bed.gz", "out/~{stem}.unassessed.tsv"]
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    cpu: threads
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{disk_gb} HDD"
    preemptible: preemptible
    maxRetries: max_retries
  }
}

task Segment {
  input {
    File sites
    File depth
    String? normal
    String stem
    Array[String] arguments = []
    String docker
    Int preemptible
    Int max_retries = 1
    Int memory_gb = 3 + ceil(10 * size([sites, depth], "GB"))
  }

  command <<<
    set -eu
    trap '[ $? != 137 ] || { echo OutOfMemory >&2; exit 75; }' EXIT
    cat - '~{write_lines(arguments)}' > options <<'END'
    --sites=~{sites}
    --depth=~{depth}
    ~{"--normal=" + normal}
    --prefix=out/~{stem}
    END
    mapfile -t options < <(sed '/^$/d' options)
    segment "${options[@]}"
  >>>

  output {
    File segments = "out/~{stem}.segments.tsv"
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(2 * size([sites, depth], 'GB')) + 10} HDD"
    preemptible: preemptible
    maxRetries: max_retries
  }
}

task EstimateTin {
  input {
    Array[File] calls
    File? sites
    File? segments
    File? tumor_hets
    File? normal_hets
    String? tumor
    String? normal
    Array[File] population
    Array[File] population_indexes
    File? hotspots
    File? hotspots_index
    Array[File] more_hotspots = []
    Array[File] more_hotspots_indexes = []
    String? tissue
    String? sex
    Float? purity
    String stem
    Array[String] arguments = []
    String docker
    Int preemptible
    Int max_retries = 1
    Int memory_gb = 3 + ceil(10 * (size(calls, "GB") + size([sites, tumor_hets, normal_hets], "GB")))
  }

  Float input_gb = size(calls, "GB") + size([sites, tumor_hets, normal_hets, hotspots], "GB") + size(more_hotspots, "GB")

  command <<<
    set -eu
    trap '[ $? != 137 ] || { echo OutOfMemory >&2; exit 75; }' EXIT
    cat > options <<'END'
    ~{"--sites=" + sites}
    ~{"--segments=" + segments}
    ~{"--tumor-hets=" + tumor_hets}
    ~{"--normal-hets=" + normal_hets}
    ~{"--tumor=" + tumor}
    ~{"--normal=" + normal}
    ~{"--tissue=" + tissue}
    ~{"--sex=" + sex}
    ~{"--purity=" + purity}
    --prefix=out/~{stem}
    END
    {
      somatin-wdl link population '~{write_lines(population)}' '~{write_lines(population_indexes)}'
      somatin-wdl link hotspots \
        '~{write_lines(flatten([select_all([hotspots]), more_hotspots]))}' \
        '~{write_lines(flatten([select_all([hotspots_index]), more_hotspots_indexes]))}'
      sed 's/^./--calls=&/' '~{write_lines(calls)}'
      cat '~{write_lines(arguments)}'
    } >> options
    mapfile -t options < <(sed '/^$/d' options)
    estimate-tin "${options[@]}"
  >>>

  output {
    File json = "out/~{stem}.tin.json"
    Array[File] rescued = glob("out/*.rescued.vcf.gz")
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(2 * input_gb + size(population, 'GB')) + 10} HDD"
    preemptible: preemptible
    maxRetries: max_retries
  }
}

task JointCall {
  input {
    File sites
    File? depth
    File? segments
    Array[File] tin
    Array[File] population = []
    Array[File] population_indexes = []
    File? hotspots
    File? hotspots_index
    Array[File] more_hotspots = []
    Array[File] more_hotspots_indexes = []
    String? normal
    String? sex
    Array[String] purities
    String stem
    Array[String] arguments = []
    String docker
    Int preemptible
    Int max_retries = 1
    Int memory_gb = 3 + ceil(10 * size([sites, depth], "GB"))
  }

  Float reference_gb = size(population, "GB") + size(hotspots, "GB") + size(more_hotspots, "GB")

  command <<<
    set -eu
    trap '[ $? != 137 ] || { echo OutOfMemory >&2; exit 75; }' EXIT
    cat > options <<'END'
    --sites=~{sites}
    ~{"--depth=" + depth}
    ~{"--segments=" + segments}
    ~{"--normal=" + normal}
    ~{"--sex=" + sex}
    --prefix=out/~{stem}
    END
    {
      somatin-wdl link population '~{write_lines(population)}' '~{write_lines(population_indexes)}'
      somatin-wdl link hotspots \
        '~{write_lines(flatten([select_all([hotspots]), more_hotspots]))}' \
        '~{write_lines(flatten([select_all([hotspots_index]), more_hotspots_indexes]))}'
      sed 's/^./--tin=&/' '~{write_lines(tin)}'
      sed 's/^./--purity=&/' '~{write_lines(purities)}'
      cat '~{write_lines(arguments)}'
    } >> options
    mapfile -t options < <(sed '/^$/d' options)
    joint-call "${options[@]}"
  >>>

  output {
    File vcf = "out/~{stem}.joint.vcf.gz"
    File json = "out/~{stem}.joint.json"
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(3 * size([sites, depth], 'GB') + reference_gb) + 10} HDD"
    preemptible: preemptible
    maxRetries: max_retries
  }
}

task Report {
  input {
    Array[File] stage_results
    File? hotspots
    File? hotspots_index
    Array[File] more_hotspots = []
    Array[File] more_hotspots_indexes = []
    File? intervals
    File? gtf
    File? fasta
    Array[File] fasta_indexes = []
    String patient
    String stem
    String docker
    Int preemptible
    Int max_retries = 1
    Int memory_gb = 2
  }

  command <<<
    set -eu
    trap '[ $? != 137 ] || { echo OutOfMemory >&2; exit 75; }' EXIT
    cat - '~{write_lines(stage_results)}' > options <<'END'
    ~{"--intervals=" + intervals}
    ~{"--gtf=" + gtf}
    --patient=~{patient}
    --prefix=out/~{stem}
    END
    {
      somatin-wdl link fasta '~{write_lines(select_all([fasta]))}' '~{write_lines(fasta_indexes)}'
      somatin-wdl link hotspots \
        '~{write_lines(flatten([select_all([hotspots]), more_hotspots]))}' \
        '~{write_lines(flatten([select_all([hotspots_index]), more_hotspots_indexes]))}'
    } >> options
    mapfile -t options < <(sed '/^$/d' options)
    report "${options[@]}"
  >>>

  output {
    File html = "out/~{stem}.report.html"
    # Cromwell keeps the files of one glob in one folder. The VCF comes first, then its index.
    Array[File] somatic = glob("out/*.somatic.vcf.gz*")
    Array[File] pass_vcfs = glob("out/*.pass.vcf.gz")
    Array[File] mafs = glob("out/*.maf")
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(size(stage_results, 'GB') + size(more_hotspots, 'GB') + size([hotspots, gtf, fasta], 'GB')) + 10} HDD"
    preemptible: preemptible
    maxRetries: max_retries
  }
}
