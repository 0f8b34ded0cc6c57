process SOMATIN_JOINTCALL {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(sites, stageAs: 'in/*'), path(depth, stageAs: 'in/*'), path(segments, stageAs: 'in/*'), path(tin, stageAs: 'in/*')

    output:
    tuple val(meta), path('*.joint.vcf.gz'), emit: vcf
    tuple val(meta), path('*.joint.vcf.gz.{tbi,csi}'), emit: index
    tuple val(meta), path('*.joint.json'), emit: json
    tuple val(meta), path('*.copy_number.tsv'), emit: copy_number
    tuple val(meta), path('*.*'), emit: results
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    def named = [
        sites: sites,
        depth: depth,
        segments: segments,
        normal: meta.normal,
        sex: meta.sex in ['XX', 'XY'] ? meta.sex : null,
        purity: meta.purities?.collect { sample, purity -> sample + '=' + purity },
        tin: tin,
        prefix: prefix,
    ]
    """
    somatin joint-call ${options(named)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    touch -- ${quote(prefix)}.{joint.vcf.gz,joint.vcf.gz.tbi,joint.json,copy_number.tsv}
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
