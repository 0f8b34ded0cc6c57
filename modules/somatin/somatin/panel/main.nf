process SOMATIN_PANEL {
    tag "${meta.id}"
    label 'process_low'
    disk { diskFor(workflow.workDir, [reads, indexes, fasta, population]) }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(reads, stageAs: 'reads?/*'), path(indexes, stageAs: 'index?/*')
    tuple val(meta2), path(fasta, stageAs: 'reference/*'), path(fasta_indexes, stageAs: 'reference/*')
    tuple val(meta3), path(intervals, stageAs: 'intervals/*')
    tuple val(meta4), path(population, stageAs: 'population/*'), path(population_indexes, stageAs: 'population/*')

    output:
    tuple val(meta), path('*.panel.npz'), emit: panel
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: [:]
    def prefix = task.ext.prefix ?: meta.id
    def named = [index: indexes, fasta: fasta, intervals: intervals, population: population, threads: task.cpus, prefix: prefix]
    """
    somatin panel ${words(reads)} ${options(named + args2)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch -- ${quote(prefix)}.panel.npz
    """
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
