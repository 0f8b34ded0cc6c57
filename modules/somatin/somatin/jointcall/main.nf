process SOMATIN_JOINTCALL {
    tag "${meta.id}"
    label 'process_medium'
    memory { memoryFor([sites, depth]) * task.attempt }
    disk { diskFor(workflow.workDir, [sites, depth, tin]) }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(sites, stageAs: 'in/*'), path(depth, stageAs: 'in/*'), path(segments, stageAs: 'segments/*'), path(tin, stageAs: 'in/*')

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
    def args2 = task.ext.args2 ?: [:]
    def prefix = task.ext.prefix ?: meta.id
    def given = meta.subMap('normal', 'sex', 'purities', 'reference_files')
    def references = (given.reference_files ?: [:]).collectEntries { option, names -> [option, names.collect { name -> 'in/' + name }] }
    def named = [
        sites: sites,
        depth: depth,
        segments: segments,
        normal: given.normal,
        sex: given.sex in ['XX', 'XY'] ? given.sex : null,
        purity: given.purities?.collect { sample, purity -> sample + '=' + purity },
        tin: [tin].flatten().collect { path -> path.toString() } - references.values().flatten(),
        population: references.population,
        hotspots: references.hotspots,
        prefix: prefix,
    ]
    """
    joint-call ${options(named + args2)} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    echo "" | gzip > ./${quote(prefix)}.joint.vcf.gz
    touch -- ${quote(prefix)}.{joint.vcf.gz.tbi,joint.json,copy_number.tsv}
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
