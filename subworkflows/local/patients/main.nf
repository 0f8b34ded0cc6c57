// From the sample sheet to patients that are fit to run. Nothing long starts until every patient has been checked.

include { SOMATIN_CHECK } from '../../../modules/local/check/main'
include { SOMATIN_SHEET } from '../../../modules/local/sheet/main'
include { onSharedDisk } from '../../somatin/bam_pileup_somatin/main'
include { fileProblem ; indexesOf } from '../files/main'
include { onlySample } from '../tumoronly/main'

workflow PATIENTS {
    take:
    inputs // value: the map of inputFiles()
    settings // the map of checkedParameters()

    main:
    ch_routes = SOMATIN_SHEET(inputs.map { named -> named.sheet }).map { routes, messages -> readRoutes(routes, messages) }
    ch_controls = ch_routes.map { routes -> controlsOf(routes) }
    ch_listed = ch_routes
        .map { routes -> routes.patients.collect { route -> patientOf(route, routes.places) } }
        .map { patients -> stopAtProblems(checkReferences(patients, settings), settings) }

    // A check that had to copy the reads would cost as much as the pileup, which makes the same checks first.
    SOMATIN_CHECK(
        ch_listed
            .flatMap()
            .filter { patient -> patient.reads && !patient.problem && !settings.skip_check && onSharedDisk(workflow.workDir, patient.reads) }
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
    patients = ch_patients // [ meta:, reads:, indexes:, force_sites:, pairs:, segments:, only_sample:, problem: null unless --keep_going let one through ]
    controls = ch_controls // value: [ reads:, indexes: ], both empty when no panel is to be built
}

// What somatin said was wrong, without the folders that a task's inputs are staged in.
def errorIn(Path messages) {
    def line = messages.readLines('UTF-8').find { text -> text.startsWith('error: ') }
    return line?.minus('error: ')?.replaceAll(/(?<![\w\/])(sheet|sarek|controls|reads\d+|index\d+|calls\d+|reference|intervals|population|hotspots|panel)\//, '')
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

// A path of sarek's may have several `places`, which the sheet's task could not look at.
def pathOf(String text, Map places) {
    def paths = text ? (places[text]?.paths ?: [text]).collect { place -> file(place, glob: false) } : [null]
    return paths.size() == 1 ? paths.first() : paths.find { path -> path.exists() } ?: paths.first()
}

// The first thing that is wrong with some files, or with the indexes of the reads among them.
def problemWith(List texts, Map places, Map aligned) {
    def problem = texts.findAll().findResult { text ->
        def path = pathOf(text, places)
        def sought = places[text]
        sought && !path.exists() ? "${text}: no such file, nor ${sought.paths.tail().join(' or ')}. ${sought.remedy}" : fileProblem(path)
    }
    def lacking = aligned.indexes.indexOf(null)
    return problem || lacking < 0 ? problem : "${aligned.reads[lacking].toUriString()}: no index beside it. Make one with samtools index"
}

def alignedFiles(List samples, Map places) {
    def reads = samples.collect { sample -> pathOf(sample.reads, places) }
    return [reads: reads, indexes: [samples, reads].transpose().collect { sample, path -> pathOf(sample.index, places) ?: indexOf(path) }]
}

def controlsOf(Map routes) {
    def aligned = alignedFiles(routes.controls, routes.places)
    def problem = problemWith(routes.controls.collectMany { control -> [control.reads, control.index] }, routes.places, aligned)
    if (problem) {
        error("--controls: ${problem}")
    }
    return aligned
}

def indexOf(Path reads) {
    def suffixes = reads.extension.toLowerCase() == 'cram' ? ['.crai'] : ['.bai', '.csi']
    return indexesOf([reads, reads.resolveSibling(reads.baseName)], suffixes)[0]
}

// One patient of `somatin sheet`'s routes, with its paths as files and the first thing that is wrong with them.
def patientOf(Map route, Map places) {
    def meta = [
        id: route.id,
        patient: route.patient,
        sex: route.sex,
        normal: route.normal,
        samples: route.samples.collect { sample -> sample.sample },
        purities: route.samples.findAll { sample -> sample.purity != null }.collectEntries { sample -> [sample.sample, sample.purity] },
    ]
    def aligned = alignedFiles(route.samples, places)
    def pairs = route.pairs.collect { pair ->
        def single = pair.subMap('segments', 'tumor_hets', 'normal_hets').collectEntries { key, text -> [key, pathOf(text, places)] }
        pair + single + [calls: pair.calls.collect { text -> pathOf(text, places) }]
    }
    def texts = route.samples.collectMany { sample -> [sample.reads, sample.index] } + route.force_sites + [route.segments]
    texts += route.pairs.collectMany { pair -> pair.calls + [pair.segments, pair.tumor_hets, pair.normal_hets] }
    def problem = problemWith(texts, places, aligned)
    return aligned + [
        meta: meta,
        force_sites: route.force_sites.collect { text -> pathOf(text, places) },
        pairs: pairs,
        segments: pathOf(route.segments, places),
        only_sample: route.lone_calls && !problem ? onlySample(pathOf(route.lone_calls, places)) : null,
        problem: problem,
    ]
}

def checkReferences(List patients, Map settings) {
    def has_reads = patients.any { patient -> patient.reads }
    if (!settings.fasta && !settings.genome && !settings.demo && has_reads) {
        error('The sheet lists reads. Name the reference that they are aligned to with --fasta or --genome.')
    }
    def unused = (settings.gtf ? ['panel'] : ['fasta', 'panel']).findAll { name -> settings[name] && !has_reads }
    if (unused) {
        log.warn("No patient has reads, so nothing uses --${unused.join(', --')}. Check the sheet, or leave that out [unused_option]")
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
