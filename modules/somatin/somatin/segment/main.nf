process SOMATIN_SEGMENT {
    tag "${meta.id}"
    label 'process_medium'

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
    def prefix = task.ext.prefix ?: meta.id
    """
    somatin segment ${options(sites: sites, depth: depth, normal: meta.normal, prefix: prefix)} ${args}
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

// `--name=value` for each value. Null and an absent file (`[]`) give nothing.
def options(Map named) {
    return named
        .collectMany { name, values -> (values instanceof List ? values : [values]).collect { value -> [name, value] } }
        .findAll { _name, value -> value != null }
        .collect { name, value -> '--' + name + '=' + quote(value) }
        .join(' ')
}
