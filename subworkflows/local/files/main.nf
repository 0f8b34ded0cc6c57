// From the parameters that name files to the shapes that the modules take.

include { genomeFiles } from '../genome/main'
include { stageOptions } from '../parameters/main'

// The files that a parameter names: none, one, or several as patterns or with commas between them.
def namedFiles(Map settings, String name) {
    if (!settings[name]) {
        return []
    }
    def text = settings[name].toString()
    def parts = file(text, glob: false).exists() || text.contains('{') ? [text] : text.tokenize(',')
    def found = parts.collectMany { part -> matches(name, part.trim()) }.toUnique()
    if (found.size() > 1 && !(name in ['population', 'hotspots', 'controls'])) {
        error("--${name} matches ${found.size()} files. Name one.")
    }
    return found
}

def matches(String name, String pattern) {
    def literal = file(pattern, glob: false)
    def found = (literal.exists() ? [literal] : files(pattern)).toSorted { path -> path.name }
    def problem = found ? found.findResult { path -> fileProblem(path) } : fileProblem(literal)
    if (problem) {
        error("--${name}: ${problem}")
    }
    return found
}

def fileProblem(Path path) {
    if (!path.exists()) {
        return "${path.toUriString()}: no such file. Check the path"
    }
    if (path.isDirectory()) {
        return "${path.toUriString()}: this is a folder. Name a file"
    }
    // Nextflow writes such a path into its own shell scripts unescaped.
    if (path.toString().contains('$')) {
        return "${path.toUriString()}: Nextflow cannot stage a path with a \$ in it. Rename the file, or link to it"
    }
    return null
}

// The indexes that lie beside some files. Tasks see only the files that they are given.
def indexesOf(List paths, List suffixes) {
    return paths
        .collectMany { path -> suffixes.collect { suffix -> path.resolveSibling(path.name + suffix) } }
        .findAll { index -> index.exists() }
}

// A task gets these files in one folder, where each needs a name of its own.
def checkNames(List paths) {
    def clash = paths.toUnique().groupBy { path -> path.name }.values().find { group -> group.size() > 1 }
    if (clash) {
        error("${clash[0].toUriString()} and ${clash[1].toUriString()} have the same name. Rename one, or link to it under another.")
    }
}

// The input of SOMATIN_SHEET. It gets copies of the lists, so it is told where each one's relative paths start.
def sheetInput(Map settings) {
    def sheet = namedFiles(settings, 'input')
    def variantcalled = namedFiles(settings, 'variantcalled')
    def controls = namedFiles(settings, 'controls')
    def reads = controls.findAll { path -> path.extension.toLowerCase() in ['bam', 'cram'] }
    def lists = controls.findAll { path -> !(path in reads) }
    if (lists.size() > 1) {
        error("--controls matches ${lists.size()} files that are not .bam or .cram. Name one list, or only the controls' reads.")
    }
    def bases = [base: sheet, 'variantcalled-base': variantcalled, 'controls-base': lists]
        .collectEntries { option, paths -> [option, paths.collect { path -> path.parent.toUriString() }] }
    def named = [controls: reads.collect { path -> path.toUriString() }, 'cohort-controls': settings.cohort_controls]
    return [sheet, variantcalled, lists, bases + named + stageOptions(settings)]
}

// The sheet and the reference files.
def inputFiles(Map given) {
    def settings = given + genomeFiles(given)
    def indexed = [fasta: ['.fai', '.gzi'], population: ['.tbi', '.csi'], hotspots: ['.tbi', '.csi']]
    def references = indexed.collectEntries { name, suffixes ->
        def paths = namedFiles(settings, name)
        [name, [[id: name], paths, indexesOf(paths, suffixes)]]
    }
    references += ['intervals', 'panel', 'gtf'].collectEntries { name -> [name, [[id: name], namedFiles(settings, name)]] }
    checkNames(references.population[1])
    checkNames(references.hotspots[1] + references.intervals[1] + references.gtf[1] + (references.gtf[1] ? references.fasta[1] : []))
    return references + [sheet: sheetInput(settings)]
}
