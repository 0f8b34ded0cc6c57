process MULTIQC {
    label 'process_medium'

    container "${task.ext.image ?: ''}"

    input:
    path content, stageAs: 'content/*'
    path config

    output:
    path 'multiqc_report.html', emit: html
    path 'multiqc_data', emit: data

    script:
    def args = task.ext.args ?: ''
    """
    multiqc --no-version-check --no-ai --interactive --config ${config} ${args} content
    """

    stub:
    """
    mkdir multiqc_data
    touch multiqc_report.html
    """
}
