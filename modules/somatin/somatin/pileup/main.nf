process SOMATIN_PILEUP {
    tag "${meta.id}${meta.shard ? ' ' + meta.shard : ''}"
    label 'process_low'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(reads, stageAs: 'reads?/*'), path(indexes, stageAs: 'index?/*'), path(force_sites, stageAs: 'calls?/*')
    tuple val(meta2), path(fasta, stageAs: 'reference/*'), path(fasta_indexes, stageAs: 'reference/*')
    tuple val(meta3), path(intervals, stageAs: 'intervals/*')
    tuple val(meta4), path(population, stageAs: 'population/*'), path(population_indexes, stageAs: 'population/*')
    tuple val(meta5), path(hotspots, stageAs: 'hotspots/*'), path(hotspots_index, stageAs: 'hotspots/*')
    tuple val(meta6), path(panel, stageAs: 'panel/*')

    output:
    tuple val(meta), path('*.sites.vcf.gz'), emit: sites
    tuple val(meta), path('*.depth.tsv.gz'), emit: depth
    tuple val(meta), path('*.*'), emit: results
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    def named = [
        name: meta.samples,
        index: indexes,
        fasta: fasta,
        intervals: intervals,
        population: population,
        hotspots: hotspots,
        panel: panel,
        'force-sites': force_sites,
        shard: meta.shard,
        threads: task.cpus,
        prefix: prefix,
    ]
    """
    somatin pileup ${words(reads)} ${options(named)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch -- ${quote(prefix)}.{sites.vcf.gz,sites.vcf.gz.tbi,depth.tsv.gz}
    """
}

// Names and paths are users' text: each becomes one quoted word, whatever it holds.
def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

def words(values) {
    return (values instanceof List ? values : [values]).collect { value -> quote(value) }.join(' ')
}

// `--name=value` for each value. Null and an absent file (`[]`) give nothing.
def options(Map named) {
    return named
        .collectMany { name, values -> (values instanceof List ? values : [values]).collect { value -> [name, value] } }
        .findAll { _name, value -> value != null }
        .collect { name, value -> '--' + name + '=' + quote(value) }
        .join(' ')
}
