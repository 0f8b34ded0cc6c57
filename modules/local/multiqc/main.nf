include { words } from '../../somatin/somatin/pileup/main'

// MultiQC waits for the `versions` topic to close, so it cannot send its own version there. It adds that itself.
process MULTIQC {
    label 'process_medium'
    memory { 4.GB * task.attempt }

    container "${task.ext.image ?: ''}"

    input:
    path content, stageAs: 'content/*'
    val versions
    path config

    output:
    path 'multiqc_report.html', emit: html
    path 'multiqc_data', emit: data
    path 'software_mqc_versions.yml', emit: versions

    script:
    def args = task.ext.args ?: ''
    """
    printf '%s\\n' MULTIQC: "  multiqc: '\$(multiqc --version | sed 's/.* //')'" ${words(versions)} > software_mqc_versions.yml
    multiqc --no-version-check --no-ai --interactive --config ${config} ${args} content software_mqc_versions.yml
    """

    stub:
    """
    mkdir multiqc_data
    touch multiqc_report.html software_mqc_versions.yml
    """
}
