name: somatin_report
description: Write a patient's HTML report and MultiQC content
keywords:
  - report
  - multiqc
  - html
tools:
  - somatin:
      description: Somatic mutations when the normal sample is contaminated with tumor, or missing
      licence:
        - MIT
      doi: ''
      identifier: ''
input:
  - - meta:
        type: map
        description: id; optionally patient (the name to show) and gene_files, a map from hotspots, intervals, gtf
          and fasta to a list of file names
    - results:
        type: file
        description: The patient's results, and any files that gene_files names, with their indexes
        pattern: '*'
output:
  html:
    - - meta:
          type: map
          description: As it came in
      - '*.report.html':
          type: file
          description: The patient's page
          pattern: '*.report.html'
  summary:
    - - meta:
          type: map
          description: As it came in
      - '*.summary.json':
          type: file
          description: Headline values for somatin/cohort
          pattern: '*.summary.json'
  multiqc:
    - - meta:
          type: map
          description: As it came in
      - '*_mqc.json':
          type: file
          description: MultiQC custom content
          pattern: '*_mqc.json'
  versions_somatin:
    - - ${task.process}:
          type: string
          description: The process
      - somatin:
          type: string
          description: The tool
      - somatin --version | cut -d " " -f 2:
          type: eval
          description: Its version
  multiqc_files:
    - - meta:
          type: map
          description: As it came in
      - ${task.process}:
          type: string
          description: The process
      - somatin:
          type: string
          description: The tool
      - '*_mqc.json':
          type: file
          description: MultiQC's custom content
          pattern: '*_mqc.json'
  vcf:
    - - meta:
          type: map
          description: As it came in
      - '*.somatic.vcf.gz':
          type: file
          description: The patient's mutations, as its PASS records
          pattern: '*.somatic.vcf.gz'
  index:
    - - meta:
          type: map
          description: As it came in
      - '*.somatic.vcf.gz.{tbi,csi}':
          type: file
          description: Its index
          pattern: '*.somatic.vcf.gz.{tbi,csi}'
  pass_vcf:
    - - meta:
          type: map
          description: As it came in
      - '*.pass.vcf.gz{,.tbi,.csi}':
          type: file
          description: Each tumor sample's passing mutations, with their indexes
          pattern: '*.pass.vcf.gz{,.tbi,.csi}'
  maf:
    - - meta:
          type: map
          description: As it came in
      - '*.maf':
          type: file
          description: The same as a MAF
          pattern: '*.maf'
  copy_number:
    - - meta:
          type: map
          description: As it came in
      - '*.{pyclone.tsv,allelic_cn.tsv,tumors.seg}':
          type: file
          description: The inputs of PyClone-VI and PCGR, and the segments for somatin/cohort
          pattern: '*.{pyclone.tsv,allelic_cn.tsv,tumors.seg}'
topics:
  versions:
    - - ${task.process}:
          type: string
          description: The process
      - somatin:
          type: string
          description: The tool
      - somatin --version | cut -d " " -f 2:
          type: eval
          description: Its version
  multiqc_files:
    - - meta:
          type: map
          description: As it came in
      - ${task.process}:
          type: string
          description: The process
      - somatin:
          type: string
          description: The tool
      - '*_mqc.json':
          type: file
          description: MultiQC's custom content
          pattern: '*_mqc.json'
authors: []
