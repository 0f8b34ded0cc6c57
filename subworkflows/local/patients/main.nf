// From the sample sheet to patients that are fit to run. Nothing long starts until every patient has been checked.

include { SOMATIN_CHECK } from '../../../modules/local/check/main'
include { SOMATIN_SHEET } from '../../../modules/local/sheet/main'
include { fileProblem ; indexesOf } from '../parameters/main'

workflow PATIENTS {
    take:
    inputs // value: the map of inputFiles()
    settings // the map of checkedParameters()

    main:
    ch_routes = SOMATIN_SHEET(inputs.map { named -> named.sheet }).map { routes, messages -> readRoutes(routes, messages) }
    ch_listed = ch_routes
        .map { routes -> routes.patients.collect { route -> patientOf(route) } }
        .map { patients -> stopAtProblems(stopWithoutFasta(patients, settings), settings) }

    SOMATIN_CHECK(
        ch_listed
            .flatMap()
            .filter { patient -> patient.reads && !patient.problem && !settings.skip_check }
            .map { patient -> [patient.meta, patient.reads, patient.indexes, patient.force_sites] },
        inputs.map { named -> named.fasta },
        inputs.map { named -> named.intervals },
        inputs.map { named -> named.population },
        inputs.map { named -> named.hotspots },
        inputs.map { named -> named.panel },
    )
    ch_problems = SOMATIN_CHECK.out.reduce([:]) { problems, checked -> problems + [(checked[0].id): errorIn(checked[1])] }

    ch_patients = ch_listed
        .map { patients -> [patients] }
        .combine(ch_problems)
        .map { patients, problems ->
            stopAtProblems(patients.collect { patient -> patient + [problem: patient.problem ?: problems[patient.meta.id]] }, settings)
        }
        .flatMap()

    emit:
    ch_patients // [ meta:, reads:, indexes:, force_sites:, pairs:, problem: null unless --keep_going let one through ]
}

// What somatin said was wrong, without the folders that a task's inputs are staged in.
def errorIn(Path messages) {
    def line = messages.readLines('UTF-8').find { text -> text.startsWith('error: ') }
    return line?.minus('error: ')?.replaceAll(/(?<![\w\/])(sheet|sarek|reads\d+|index\d+|calls\d+|reference|intervals|population|hotspots|panel)\//, '')
}

def readRoutes(Path routes, Path messages) {
    def problem = errorIn(messages)
    if (problem) {
        error(problem)
    }
    messages.readLines('UTF-8').each { line -> log.warn(line - 'warning: ') }
    def parsed = new groovy.json.JsonSlurperClassic().parseText(routes.getText('UTF-8'))
    if (parsed.options) {
        error('--input is a lumosVar configuration, which only `somatin run` takes. Write a sample sheet for the pipeline.')
    }
    return parsed
}

def pathOf(String text) {
    return text ? file(text, glob: false) : null
}

def indexOf(Path reads) {
    def suffixes = reads.extension.toLowerCase() == 'cram' ? ['.crai'] : ['.bai', '.csi']
    return indexesOf([reads, reads.resolveSibling(reads.baseName)], suffixes)[0]
}

// One patient of `somatin sheet`'s routes, with its paths as files and the first thing that is wrong with them.
def patientOf(Map route) {
    def meta = [
        id: route.id,
        patient: route.patient,
        sex: route.sex,
        normal: route.normal,
        samples: route.samples.collect { sample -> sample.sample },
        purities: route.samples.findAll { sample -> sample.purity != null }.collectEntries { sample -> [sample.sample, sample.purity] },
    ]
    def reads = route.samples.collect { sample -> pathOf(sample.reads) }
    def indexes = route.samples.collect { sample -> pathOf(sample.index) ?: indexOf(pathOf(sample.reads)) }
    def force_sites = route.force_sites.collect { text -> pathOf(text) }
    def pairs = route.pairs.collect { pair ->
        pair + pair.subMap('segments', 'tumor_hets', 'normal_hets').collectEntries { key, text -> [key, pathOf(text)] } + [calls: pair.calls.collect { text -> pathOf(text) }]
    }

    def paths = reads + indexes + force_sites + pairs.collectMany { pair -> pair.calls + [pair.segments, pair.tumor_hets, pair.normal_hets] }
    def problem = paths.findResult { path -> path == null ? null : fileProblem(path) }
    if (!problem && indexes.contains(null)) {
        problem = "${reads[indexes.indexOf(null)].toUriString()}: no index beside it. Make one with samtools index"
    }
    return [meta: meta, reads: reads, indexes: indexes, force_sites: force_sites, pairs: pairs, problem: problem]
}

def stopWithoutFasta(List patients, Map settings) {
    if (!settings.fasta && !settings.demo && patients.any { patient -> patient.reads }) {
        error('The sheet lists reads. Name the reference that they are aligned to with --fasta.')
    }
    return patients
}

def stopAtProblems(List patients, Map settings) {
    def bad = patients.findAll { patient -> patient.problem }
    if (bad && (!settings.keep_going || bad.size() == patients.size())) {
        def others = bad.size() > 1 ? " (${bad.size()} of ${patients.size()} patients have a problem)" : ''
        error("Patient ${bad.first().meta.patient}: ${bad.first().problem}${others}")
    }
    return patients
}
