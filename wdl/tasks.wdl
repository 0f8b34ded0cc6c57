version 1.0

# One task a stage. Each lists its options in a file, one a line, so that names and paths stay text; an absent input
# gives an empty line, which grep drops. The index of a reference file must lie beside it, and is an input only so
# that the engine brings it along.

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
    File? panel
    Array[File] force_sites
    String stem
    String docker
    Int preemptible
    Int threads = 4
    Int memory_gb = 1 + threads
  }

  Float input_gb = size(reads, "GB") + size(fasta, "GB") + size(population, "GB") + size(panel, "GB") + size(force_sites, "GB")

  command <<<
    set -eu
    grep . > options <<'END'
    --fasta=~{fasta}
    ~{"--intervals=" + intervals}
    ~{"--hotspots=" + hotspots}
    ~{"--panel=" + panel}
    --threads=~{threads}
    --prefix=out/~{stem}
    END
    {
      sed 's/^/--name=/' '~{write_lines(names)}'
      sed 's/^/--index=/' '~{write_lines(indexes)}'
      sed 's/^/--population=/' '~{write_lines(population)}'
      sed 's/^/--force-sites=/' '~{write_lines(force_sites)}'
      cat '~{write_lines(reads)}'
    } >> options
    mapfile -t options < options
    somatin pileup "${options[@]}"
  >>>

  output {
    File sites = "out/~{stem}.sites.vcf.gz"
    File depth = "out/~{stem}.depth.tsv.gz"
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    cpu: threads
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(1.1 * input_gb) + 10} HDD"
    preemptible: preemptible
  }
}

task Segment {
  input {
    File sites
    File depth
    String? normal
    String stem
    String docker
    Int preemptible
    Int memory_gb = 4
  }

  command <<<
    set -eu
    grep . > options <<'END'
    --sites=~{sites}
    --depth=~{depth}
    ~{"--normal=" + normal}
    --prefix=out/~{stem}
    END
    mapfile -t options < options
    somatin segment "${options[@]}"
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
    String? tissue
    String? sex
    Float? purity
    String stem
    String docker
    Int preemptible
    Int memory_gb = 4
  }

  Float input_gb = size(calls, "GB") + size(select_all([sites, tumor_hets, normal_hets, hotspots]), "GB")

  command <<<
    set -eu
    grep . > options <<'END'
    ~{"--sites=" + sites}
    ~{"--segments=" + segments}
    ~{"--tumor-hets=" + tumor_hets}
    ~{"--normal-hets=" + normal_hets}
    ~{"--tumor=" + tumor}
    ~{"--normal=" + normal}
    ~{"--hotspots=" + hotspots}
    ~{"--tissue=" + tissue}
    ~{"--sex=" + sex}
    ~{"--purity=" + purity}
    --prefix=out/~{stem}
    END
    sed 's/^/--population=/' '~{write_lines(population)}' >> options
    sed 's/^/--calls=/' '~{write_lines(calls)}' >> options
    mapfile -t options < options
    somatin estimate-tin "${options[@]}"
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
  }
}

task JointCall {
  input {
    File sites
    File depth
    File segments
    Array[File] tin
    String? normal
    String? sex
    Array[String] purities
    String stem
    String docker
    Int preemptible
    Int memory_gb = 4
  }

  command <<<
    set -eu
    grep . > options <<'END'
    --sites=~{sites}
    --depth=~{depth}
    --segments=~{segments}
    ~{"--normal=" + normal}
    ~{"--sex=" + sex}
    --prefix=out/~{stem}
    END
    sed 's/^/--tin=/' '~{write_lines(tin)}' >> options
    sed 's/^/--purity=/' '~{write_lines(purities)}' >> options
    mapfile -t options < options
    somatin joint-call "${options[@]}"
  >>>

  output {
    File vcf = "out/~{stem}.joint.vcf.gz"
    File json = "out/~{stem}.joint.json"
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(3 * size([sites, depth], 'GB')) + 10} HDD"
    preemptible: preemptible
  }
}

task Report {
  input {
    Array[File] stage_results
    String patient
    String stem
    String docker
    Int preemptible
    Int memory_gb = 2
  }

  command <<<
    set -eu
    cat - '~{write_lines(stage_results)}' > options <<'END'
    --patient=~{patient}
    --prefix=out/~{stem}
    END
    mapfile -t options < options
    somatin report "${options[@]}"
  >>>

  output {
    File html = "out/~{stem}.report.html"
    Array[File] results = glob("out/*")
  }

  runtime {
    docker: docker
    memory: "~{memory_gb} GB"
    disks: "local-disk ~{ceil(size(stage_results, 'GB')) + 10} HDD"
    preemptible: preemptible
  }
}
