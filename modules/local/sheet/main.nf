include { options ; quote } from '../../somatin/somatin/pileup/main'

// Reads the sample sheet with the package's own reader. Bad input is an output, so that it is shown as one line.
process SOMATIN_SHEET {
    label 'process_single'

    container "${task.ext.image ?: ''}"

    input:
    tuple path(sheet, stageAs: 'sheet/*'), path(variantcalled, stageAs: 'sarek/*'), val(base)

    output:
    tuple path('routes.json'), path('messages.txt')

    script:
    def named = [variantcalled: variantcalled, base: base]
    """
    somatin sheet ${quote(sheet)} ${options(named)} --no-check-files > routes.json 2> messages.txt \\
        || grep -q '^error: ' messages.txt \\
        || { cat messages.txt >&2; exit 1; }
    """
}
