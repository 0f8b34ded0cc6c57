process SOMATIN_SEGMENT {
    tag "${meta.id}"
    label 'process_medium'
    memory { memoryFor([sites, depth]) * task.attempt }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(sites, stageAs: 'in/*'), path(depth, stageAs: 'in/*')

    output:
    tuple val(meta), path('*.segments.tsv'), emit: segments
    tuple val(meta), path('*.seg'), emit: igv
    tuple val(meta), path('*.*'), emit: results
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def args2 = task.ext.args2 ?: [:]
    def prefix = task.ext.prefix ?: meta.id
    def named = [sites: sites, depth: depth, prefix: prefix] + meta.subMap('normal')
    """
    segment ${options(named + args2)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch -- ${quote(prefix)}.{segments.tsv,seg}
    """
}

// Names and paths are users' text: each becomes one quoted word, whatever it holds.
def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

// `--name=value` for each value, and `--name` for true. Null, false and an absent file (`[]`) give nothing.
def options(Map named) {
    return named
        .collectMany { name, values -> (values instanceof List ? values : [values]).collect { value -> [name, value] } }
        .findAll { _name, value -> value != null && value != false }
        .collect { name, value -> '--' + name + (value == true ? '' : '=' + quote(value)) }
        .join(' ')
}

// The size of the files stands for the number of sites: about 70 bytes each, which take 500 bytes of memory.
def memoryFor(List inputs) {
    return 1.GB * Math.max(4, 2 + Math.ceil(10 * gigabytes(inputs)))
}

def gigabytes(List inputs) {
    return inputs.flatten().sum(0) { path -> path.size() } / 1.GB.toBytes()
}
