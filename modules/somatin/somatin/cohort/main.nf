process SOMATIN_COHORT {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(summaries, stageAs: 'summaries/*')

    output:
    tuple val(meta), path('*.cohort.tsv'), emit: table
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin
    tuple val(meta), path('*.cohort.maf'), emit: maf, optional: true
    tuple val(meta), path('*.cohort.seg'), emit: seg, optional: true

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    """
    somatin cohort summaries --prefix=${quote(prefix)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch -- ${quote(prefix)}.cohort.{tsv,maf,seg}
    """
}

// Names and paths are users' text: each becomes one quoted word, whatever it holds.
def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}
