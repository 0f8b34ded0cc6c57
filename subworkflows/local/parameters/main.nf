// Help and validation, both read from nextflow_schema.json, so that no plugin has to be downloaded.

include { genomes } from '../genome/main'

def schemaGroups() {
    return new groovy.json.JsonSlurper().parseText(file("${projectDir}/nextflow_schema.json", glob: false).text)['$defs']
}

def helpText() {
    def groups = schemaGroups().values().collect { group ->
        def rows = group['properties']
            .findAll { _name, rule -> !rule.hidden }
            .collect { name, rule -> "  --${name.padRight(20)} ${rule.description}${rule['default'] ? " [${rule['default']}]" : ''}" }
        ([group.title] + rows).join('\n')
    }
    def usage = [
        "somatin ${workflow.manifest.version}: ${workflow.manifest.description}",
        'Usage: nextflow run . --input SHEET [--genome NAME | --fasta FASTA] --outdir DIR [-profile NAME,NAME]',
        'Profiles: docker, podman, singularity, apptainer, conda, slurm, awsbatch, googlebatch, test',
    ]
    return ([usage.join('\n')] + groups).join('\n\n')
}

// The parameters, each as its schema's type. Engines differ in whether command-line values arrive as text.
def checkedParameters(Map given) {
    def rules = schemaGroups().values().collectEntries { group -> group['properties'] }
    def ignored = ['genomes'] + (given.ignore_params?.toString()?.tokenize(', ') ?: [])
    checkForeign(given.keySet().findAll { name -> !(name in rules.keySet() || name in ignored) }, rules.keySet())
    def settings = rules.collectEntries { name, rule -> [name, isUnset(name, given[name], rule) ? null : converted(name, given[name], rule)] }

    // A site's configuration may set a genome for other pipelines.
    if (!wasTyped('genome') && (settings.demo || !(settings.genome in genomes().keySet()))) {
        settings.genome = null
    }
    if (settings.genome && !(settings.genome in genomes().keySet())) {
        error("--genome is '${settings.genome}'. Give ${genomes().keySet().join(' or ')}, or name your own files with --fasta and --population.")
    }
    def simulated = ['input', 'genome', 'fasta', 'intervals', 'population', 'hotspots'].find { name -> settings.demo && settings[name] }
    if (simulated) {
        error("-profile test simulates its own input. Leave out either the profile or --${simulated}.")
    }
    if (!settings.demo && !settings.input) {
        error('Name a sample sheet with --input, or try the simulated cohort with -profile test.')
    }
    if (settings.controls && settings.panel) {
        error('--controls builds a panel, and --panel names one. Give only one of them.')
    }
    if (settings.cohort_controls && (settings.controls || settings.panel)) {
        error('--cohort_controls takes the place of --controls and --panel. Give only one of them.')
    }
    if (workflow.containerEngine && !settings.container) {
        error("No image is published. Build one with `make image`, and name it for ${workflow.containerEngine} with --container.")
    }
    if (settings.container && !workflow.containerEngine && workflow.workDir.scheme == 'file') {
        log.warn('No container engine is enabled, so only an executor that has its own will use --container. Add a profile such as docker.')
    }
    return settings
}

// The stages' options, as `somatin sheet` names them.
def stageOptions(Map settings) {
    return schemaGroups().stages['properties'].keySet().collectEntries { name -> [name.replace('_', '-'), settings[name]] }
}

def wasTyped(String name) {
    return workflow.commandLine.tokenize(' =\'"').any { word -> word.startsWith('--') && spelling(word) == spelling(name) }
}

// Sites' configurations write `project = false` or `queue = ''` for none.
def isUnset(String name, value, Map rule) {
    return value == null || (rule.type == 'string' && value.toString() in ['', 'false'] && !wasTyped(name))
}

// A site's configuration has parameters of its own. Only one that is nearly ours is taken for a slip.
def checkForeign(Collection foreign, Collection ours) {
    foreign.each { name ->
        def meant = ours.find { own -> isNearMiss(spelling(name), spelling(own)) }
        if (meant) {
            error("Unknown parameter --${name}. Did you mean --${meant}? If it belongs to your site's configuration, add --ignore_params ${name}.")
        }
    }
    def typed = foreign.findAll { name -> wasTyped(name) }.toUnique { name -> spelling(name) }
    if (typed) {
        log.warn("somatin has no parameter --${typed.join(' or --')}, so only your own configuration can use it. --help lists somatin's.")
    }
}

def spelling(String name) {
    return name.toLowerCase().replaceAll(/[_-]/, '')
}

// One slip of the keys, or two in a long name. A name as short as `gtf` is one slip from too many others.
def isNearMiss(String name, String own) {
    return withinSlips(name, own, own.size() < 4 ? 0 : own.size() < 10 ? 1 : 2)
}

// A slip drops, adds or changes a letter, or swaps two.
def withinSlips(String first, String second, Integer slips) {
    if (first == second || slips == 0) {
        return first == second
    }
    if (first && second && first[0] == second[0]) {
        return withinSlips(first.drop(1), second.drop(1), slips)
    }
    def skips = [[1, 0], [0, 1], [1, 1]] + (first.take(2) == second.take(2).reverse() ? [[2, 2]] : [])
    return skips.any { skip -> withinSlips(first.drop(skip[0]), second.drop(skip[1]), slips - 1) }
}

def converted(String name, value, Map rule) {
    def text = value.toString()
    if (rule.type == 'boolean') {
        if (!(text.toLowerCase() in ['true', 'false'])) {
            error("--${name} is '${text}'. Give true or false.")
        }
        return text.toBoolean()
    }
    if (rule.type in ['integer', 'number']) {
        return checkedNumber(name, text, rule)
    }
    if (text in ['', 'true', 'false']) {
        error("--${name} needs a value.")
    }
    return text
}

def checkedNumber(String name, String text, Map rule) {
    def whole = rule.type == 'integer'
    def number = whole ? (text.isInteger() ? text.toInteger() : null) : (text.isBigDecimal() ? text.toBigDecimal() : null)
    def strict = rule.exclusiveMinimum != null
    def low = strict ? rule.exclusiveMinimum : rule.minimum
    def high = strict ? rule.exclusiveMaximum : rule.maximum
    if (number == null || number < low || (high != null && number > high) || (strict && (number == low || number == high))) {
        def range = high == null ? ", ${low} or more" : strict ? " between ${low} and ${high}" : " from ${low} to ${high}"
        error("--${name} is '${text}'. Give a ${whole ? 'whole ' : ''}number${range}.")
    }
    return number
}
