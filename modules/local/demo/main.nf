// Simulates the inputs of `-profile test`.
process SOMATIN_DEMO {
    label 'process_single'

    container "${task.ext.container ?: ''}"

    output:
    path 'inputs'

    script:
    """
    somatin demo --inputs-only --outdir .
    """
}
