// Help and validation, both read from nextflow_schema.json, so that no plugin has to be downloaded.

def schemaGroups() {
    return new groovy.json.JsonSlurper().parseText(file("${projectDir}/nextflow_schema.json", glob: false).text)['$defs'].values()
}

def helpText() {
    def groups = schemaGroups().collect { group ->
        def rows = group['properties']
            .findAll { _name, rule -> !rule.hidden }
            .collect { name, rule -> "  --${name.padRight(15)} ${rule.description}${rule['default'] ? " [${rule['default']}]" : ''}" }
        ([group.title] + rows).join('\n')
    }
    def usage = [
        "somatin ${workflow.manifest.version}: ${workflow.manifest.description}",
        'Usage: nextflow run . --input SHEET [--fasta FASTA] --outdir DIR [-profile NAME,NAME]',
        'Profiles: docker, podman, singularity, apptainer, conda, slurm, awsbatch, googlebatch, test',
    ]
    return ([usage.join('\n')] + groups).join('\n\n')
}

// The parameters, each as its schema's type. Engines differ in whether command-line values arrive as text.
def checkedParameters(Map given) {
    def rules = schemaGroups().collectEntries { group -> group['properties'] }
    def ignored = given.ignore_params?.toString()?.tokenize(', ') ?: []
    def unknown = given.keySet().find { name -> !(name in rules.keySet() || name in ignored || name.startsWith('config_profile_')) }
    if (unknown) {
        def closest = rules.keySet().toList().closest(unknown)
        error("Unknown parameter --${unknown}. ${closest ? "Did you mean --${closest.first()}? " : ''}--help lists them all.")
    }
    def settings = rules.collectEntries { name, rule -> [name, given[name] == null ? null : converted(name, given[name], rule)] }
    if (settings.demo && settings.input) {
        error('-profile test simulates its own input. Leave out either the profile or --input.')
    }
    if (!settings.demo && !settings.input) {
        error('Name a sample sheet with --input, or try the simulated cohort with -profile test.')
    }
    if (workflow.containerEngine && !settings.container) {
        error("No image is published. Build one with `make image`, and name it for ${workflow.containerEngine} with --container.")
    }
    return settings
}

def converted(String name, value, Map rule) {
    def text = value.toString()
    if (rule.type == 'boolean') {
        if (!(text.toLowerCase() in ['true', 'false'])) {
            error("--${name} is '${text}'. Give true or false.")
        }
        return text.toBoolean()
    }
    if (rule.type == 'integer') {
        if (!text.isInteger() || text.toInteger() < rule.minimum) {
            error("--${name} is '${text}'. Give a whole number, ${rule.minimum} or more.")
        }
        return text.toInteger()
    }
    if (text in ['', 'true', 'false']) {
        error("--${name} needs a value.")
    }
    return text
}

// The files that a parameter names: none, one, or the matches of a pattern.
def namedFiles(Map settings, String name) {
    if (!settings[name]) {
        return []
    }
    def literal = file(settings[name].toString(), glob: false)
    def found = (literal.exists() ? [literal] : files(settings[name].toString())).toSorted { path -> path.name }
    def problem = found ? found.findResult { path -> fileProblem(path) } : fileProblem(literal)
    if (problem) {
        error("--${name}: ${problem}")
    }
    if (found.size() > 1 && name != 'population') {
        error("--${name} matches ${found.size()} files. Name one.")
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

// The sheet and the reference files, in the shapes that the modules take.
def inputFiles(Map settings) {
    def sheet = namedFiles(settings, 'input').first()
    def indexed = [fasta: ['.fai', '.gzi'], population: ['.tbi', '.csi'], hotspots: ['.tbi', '.csi']]
    def references = indexed.collectEntries { name, suffixes ->
        def paths = namedFiles(settings, name)
        [name, [[id: name], paths, indexesOf(paths, suffixes)]]
    }
    return references + [
        intervals: [[id: 'intervals'], namedFiles(settings, 'intervals')],
        panel: [[id: 'panel'], namedFiles(settings, 'panel')],
        sheet: [sheet, namedFiles(settings, 'variantcalled'), sheet.parent.toUriString()],
    ]
}
