// Simulates the inputs of `-profile test`.
process SOMATIN_DEMO {
    label 'process_single'

    container "${task.ext.image ?: ''}"

    output:
    path 'inputs'

    script:
    """
    somatin demo --inputs-only --outdir .
    """
}
