process SOMATIN_ESTIMATETIN {
    tag "${meta.id}"
    label 'process_medium'
    memory { memoryFor([calls, sites, tumor_hets, normal_hets]) * task.attempt }
    disk { diskFor(workflow.workDir, [calls, sites, tumor_hets, normal_hets, population, hotspots]) }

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
    def args2 = task.ext.args2 ?: [:]
    def given = meta.subMap('prefix', 'tumor', 'normal', 'tissue', 'sex', 'purity')
    def prefix = task.ext.prefix ?: given.prefix ?: meta.id
    def named = [
        calls: calls,
        sites: sites,
        segments: segments,
        'tumor-hets': tumor_hets,
        'normal-hets': normal_hets,
        tumor: given.tumor,
        normal: given.normal,
        population: population,
        hotspots: hotspots,
        tissue: given.tissue,
        sex: given.sex in ['XX', 'XY'] ? given.sex : null,
        purity: given.purity,
        prefix: prefix,
    ]
    """
    estimate-tin ${options(named + args2)} ${args}
    """

    stub:
    def given = meta.subMap('prefix')
    def prefix = task.ext.prefix ?: given.prefix ?: meta.id
    """
    echo "" | gzip > ./${quote(prefix)}.calls.rescued.vcf.gz
    touch -- ${quote(prefix)}.{calls.rescued.vcf.gz.tbi,tin.json,tin_segments.tsv}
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

// A task whose work folder is in a bucket copies its input to a disk of its own. Any other links to it.
def diskFor(Path work, List inputs) {
    return work.scheme == 'file' ? null : 30.GB + 1.GB * Math.ceil(1.1 * gigabytes(inputs))
}

def gigabytes(List inputs) {
    return inputs.flatten().sum(0) { path -> path.size() } / 1.GB.toBytes()
}
