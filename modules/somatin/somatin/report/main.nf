process SOMATIN_REPORT {
    tag "${meta.id}"
    label 'process_single'

    conda "${moduleDir}/environment.yml"
    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(results, stageAs: 'results/*')

    output:
    tuple val(meta), path('*.report.html'), emit: html
    tuple val(meta), path('*.summary.json'), emit: summary
    tuple val(meta), path('*_mqc.json'), emit: multiqc
    tuple val("${task.process}"), val('somatin'), eval('somatin --version | cut -d " " -f 2'), topic: versions, emit: versions_somatin
    tuple val(meta), val("${task.process}"), val('somatin'), path('*_mqc.json'), topic: multiqc_files, emit: multiqc_files
    tuple val(meta), path('*.somatic.vcf.gz'), emit: vcf, optional: true
    tuple val(meta), path('*.somatic.vcf.gz.{tbi,csi}'), emit: index, optional: true
    tuple val(meta), path('*.pass.vcf.gz{,.tbi,.csi}'), emit: pass_vcf, optional: true
    tuple val(meta), path('*.maf'), emit: maf, optional: true
    tuple val(meta), path('*.{pyclone.tsv,allelic_cn.tsv,tumors.seg}'), emit: copy_number, optional: true

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    def prefix = task.ext.prefix ?: meta.id
    def given = meta.subMap('patient', 'gene_files')
    def genes = (given.gene_files ?: [:]).collectEntries { option, names -> [option, names.collect { name -> 'results/' + name }] }
    def files = [results].flatten().collect { path -> path.toString() } - genes.values().flatten()
    """
    report ${words(files)} ${options(genes + [patient: given.patient ?: meta.id, prefix: prefix])} ${args}
    """

    stub:
    def prefix = task.ext.prefix ?: meta.id
    """
    echo "" | gzip > ./${quote(prefix)}.somatic.vcf.gz
    echo "" | gzip > ./${quote(prefix)}.tumor.pass.vcf.gz
    touch -- ${quote(prefix)}.{somatic.vcf.gz.tbi,report.html,summary.json,general_mqc.json,tumor.pass.vcf.gz.tbi,tumor.maf}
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
