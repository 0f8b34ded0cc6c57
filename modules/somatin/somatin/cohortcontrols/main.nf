process SOMATIN_COHORTCONTROLS {
    tag "${meta.id}"
    label 'process_medium'
    memory { memoryFor([sites].flatten(), [depth].flatten()) * task.attempt }
    disk { workflow.workDir.scheme == 'file' ? null : 30.GB + 1.GB * Math.ceil(2.2 * gigabytes([sites, depth])) }

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), val(names), path(sites, stageAs: 'sites?/*'), path(depth, stageAs: 'depth?/*')

    output:
    tuple val(meta), path('out/*/*.sites.vcf.gz', arity: '1..*'), emit: sites
    tuple val(meta), path('out/*/*.sites.vcf.gz.{tbi,csi}', arity: '1..*'), emit: index
    tuple val(meta), path('out/*/*.depth.tsv.gz', arity: '1..*'), emit: depth
    tuple val(meta), path('out/somatin.panel.npz'), emit: panel
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def named = names.collect { name -> '--name=' + quote(name) }.join(' ')
    """
    somatin cohort-controls --sites ${words(sites)} --depth ${words(depth)} ${named} --outdir=out ${args}
    """

    stub:
    """
    for name in ${words(names)}; do
        mkdir -p "out/\$name"
        echo "" | gzip > "out/\$name/\$name.sites.vcf.gz"
        echo "" | gzip > "out/\$name/\$name.depth.tsv.gz"
        touch "out/\$name/\$name.sites.vcf.gz.tbi"
    done
    touch out/somatin.panel.npz
    """
}

// Names and paths are users' text: each becomes one quoted word, whatever it holds.
def quote(value) {
    return "'" + value.toString().replace("'", "'\\''") + "'"
}

def words(values) {
    return (values instanceof List ? values : [values]).collect { value -> quote(value) }.join(' ')
}

// One patient's sites are held whole at a time, and of the others only the counts of their rare alleles.
def memoryFor(List sites, List depth) {
    def largest = sites.collect { path -> gigabytes([path]) }.max()
    return 1.GB * Math.max(4, 2 + Math.ceil(10 * largest + 2 * gigabytes([sites, depth])))
}

def gigabytes(List inputs) {
    return inputs.flatten().sum(0) { path -> path.size() } / 1.GB.toBytes()
}
