process SOMATIN_ESTIMATETIN {
    tag "${meta.id}"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(calls, stageAs: 'calls?/*'), path(sites, stageAs: 'sites/*'), path(segments, stageAs: 'segments/*'), path(tumor_hets, stageAs: 'tumor/*'), path(normal_hets, stageAs: 'normal/*')
    tuple val(meta2), path(population, stageAs: 'population/*'), path(population_indexes, stageAs: 'population/*')
    tuple val(meta3), path(hotspots, stageAs: 'hotspots/*'), path(hotspots_index, stageAs: 'hotspots/*')

    output:
    tuple val(meta), path('*.tin.json'), emit: json
    tuple val(meta), path('*.rescued.vcf.gz'), emit: vcf, optional: true
    tuple val(meta), path('*.rescued.vcf.gz.{tbi,csi}'), emit: index, optional: true
    tuple val(meta), path('*.*'), emit: results
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.prefix ?: meta.id
    def named = [
        calls: calls,
        sites: sites,
        segments: segments,
        'tumor-hets': tumor_hets,
        'normal-hets': normal_hets,
        tumor: meta.tumor,
        normal: meta.normal,
        population: population,
        hotspots: hotspots,
        tissue: meta.tissue,
        sex: meta.sex in ['XX', 'XY'] ? meta.sex : null,
        purity: meta.purity,
        prefix: prefix,
    ]
    """
    somatin estimate-tin ${options(named)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.prefix ?: meta.id
    """
    touch -- ${quote(prefix)}.{tin.json,tin_segments.tsv}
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
