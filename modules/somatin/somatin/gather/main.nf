process SOMATIN_GATHER {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(sites, stageAs: 'sites?/*'), path(depth, stageAs: 'depth?/*')

    output:
    tuple val(meta), path('*.sites.vcf.gz'), emit: sites
    tuple val(meta), path('*.depth.tsv.gz'), emit: depth
    tuple val(meta), path('*.*'), emit: results
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin
    tuple val(meta), path('*.{callable.bed.gz,unassessed.tsv}'), emit: territory, optional: true

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    def tables = [depth].flatten().groupBy { path -> path.name.endsWith('.callable.bed.gz') ? 'callable' : path.name.endsWith('.unassessed.tsv') ? 'unassessed' : 'depth' }
    """
    somatin gather --sites ${words(sites)} ${tables.collect { option, paths -> '--' + option + ' ' + words(paths) }.join(' ')} --prefix=${quote(prefix)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    echo "" | gzip > ./${quote(prefix)}.sites.vcf.gz
    echo "" | gzip > ./${quote(prefix)}.depth.tsv.gz
    echo "" | gzip > ./${quote(prefix)}.callable.bed.gz
    touch -- ${quote(prefix)}.{sites.vcf.gz.tbi,unassessed.tsv}
    """
}

// Names and paths are users' text: each becomes one quoted word, whatever it holds.
def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

def words(values) {
    return (values instanceof List ? values : [values]).collect { value -> quote(value) }.join(' ')
}
