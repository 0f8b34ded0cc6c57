include { options ; quote } from '../../somatin/somatin/pileup/main'

// Reads the sample sheet with the package's own reader. Bad input is an output, so that it is shown as one line.
process SOMATIN_SHEET {
    label 'process_single'

    container "${task.ext.image ?: ''}"

    input:
    tuple path(sheet, stageAs: 'sheet/*'), path(variantcalled, stageAs: 'sarek/*'), path(controls, stageAs: 'controls/*'), val(named)

    output:
    tuple path('routes.json'), path('messages.txt')

    script:
    """
    somatin sheet ${quote(sheet)} ${options(variantcalled: variantcalled, controls: controls)} ${options(named)} \\
        --no-check-files > routes.json ${keepingErrors()}
    """
}

// The end of a command whose refusal of bad input is no failure. Any other keeps its exit code, so a kill is retried.
def keepingErrors() {
    return '2> messages.txt || { code=$?; ((code <= 2)) && grep -q "^error: " messages.txt || { cat messages.txt >&2; exit $code; }; }'
}
