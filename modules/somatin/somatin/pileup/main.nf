process SOMATIN_PILEUP {
    tag "${meta.id}${meta.shard ? ' ' + meta.shard : ''}"
    label 'process_low'
    disk { diskFor(workflow.workDir, [reads, indexes, force_sites, fasta, population, hotspots, panel]) }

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
    tuple val(meta), path('*.{callable.bed.gz,unassessed.tsv}'), emit: territory

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: [:]
    def prefix = task.ext.prefix ?: meta.id
    def given = meta.subMap('samples', 'shard')
    def named = [
        name: given.samples,
        index: indexes,
        fasta: fasta,
        intervals: intervals,
        population: population,
        hotspots: hotspots,
        panel: panel,
        'force-sites': force_sites,
        shard: given.shard,
        threads: task.cpus,
        prefix: "${prefix}${shardSuffix(meta)}",
    ]
    """
    pileup ${words(reads)} ${options(named + args2)} ${args}
    """

    stub:
    def prefix = "${task.ext.prefix ?: meta.id}${shardSuffix(meta)}"
    """
    echo "" | gzip > ./${quote(prefix)}.sites.vcf.gz
    echo "" | gzip > ./${quote(prefix)}.depth.tsv.gz
    echo "" | gzip > ./${quote(prefix)}.callable.bed.gz
    touch -- ${quote(prefix)}.{sites.vcf.gz.tbi,unassessed.tsv}
    """
}

// A shard never has the name of the whole, so no way of publishing can put one in its place.
def shardSuffix(Map patient) {
    return patient.shard ? '.shard_' + patient.shard.replace('/', '_of_') : ''
}

// Names and paths are users' text: each becomes one quoted word, whatever it holds.
def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

def words(values) {
    return (values instanceof List ? values : [values]).collect { value -> quote(value) }.join(' ')
}

// `--name=value` for each value, and `--name` for true. Null, false and an absent file (`[]`) give nothing.
def options(Map named) {
    return named
        .collectMany { name, values -> (values instanceof List ? values : [values]).collect { value -> [name, value] } }
        .findAll { _name, value -> value != null && value != false }
        .collect { name, value -> '--' + name + (value == true ? '' : '=' + quote(value)) }
        .join(' ')
}

// A task whose work folder is in a bucket copies its input to a disk of its own. Any other links to it.
def diskFor(Path work, List inputs) {
    return work.scheme == 'file' ? null : 30.GB + 1.GB * Math.ceil(1.1 * gigabytes(inputs))
}

def gigabytes(List inputs) {
    return inputs.flatten().sum(0) { path -> path.size() } / 1.GB.toBytes()
}
