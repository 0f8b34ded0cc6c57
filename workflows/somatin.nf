// Sends each patient down its route, and sums up the cohort.

include { MULTIQC } from '../modules/local/multiqc/main'
include { SOMATIN_COHORT } from '../modules/somatin/somatin/cohort/main'
include { SOMATIN_PANEL } from '../modules/somatin/somatin/panel/main'
include { COHORT_CONTROLS } from '../subworkflows/local/cohortcontrols/main'
include { TUMOR_ONLY } from '../subworkflows/local/tumoronly/main'
include { BAM_CALL_SOMATIN } from '../subworkflows/somatin/bam_call_somatin/main'
include { VCF_RESCUE_SOMATIN } from '../subworkflows/somatin/vcf_rescue_somatin/main'

workflow SOMATIN {
    take:
    ch_patients // the maps that PATIENTS emits
    controls // value: [ reads:, indexes: ]
    inputs // value: the map of inputFiles()
    settings // the map of checkedParameters()

    main:
    fasta = inputs.map { named -> named.fasta }
    intervals = inputs.map { named -> named.intervals }
    population = inputs.map { named -> named.population }
    hotspots = inputs.map { named -> named.hotspots }
    ch_routes = ch_patients
        .filter { patient -> !patient.problem }
        .combine(inputs)
        .map { patient, named -> patient + [more: named.subMap('fasta', 'hotspots') + [segments: patient.segments, intervals: named.intervals[1], gtf: named.gtf[1]]] }
        .branch { patient ->
            reads: patient.reads
            tumor_only: patient.only_sample
            calls: true
        }

    // The panel, like the pileups, waits until the patients have been checked.
    ch_controls = ch_routes.reads
        .first()
        .combine(controls)
        .filter { _patient, files -> files.reads }
        .map { _patient, files -> [[id: 'somatin'], files.reads, files.indexes] }
    SOMATIN_PANEL(ch_controls, fasta, intervals, population)
    panel = settings.controls ? SOMATIN_PANEL.out.panel.collect(flat: false).map { built -> built.first() } : inputs.map { named -> named.panel }

    ch_with_reads = settings.cohort_controls
        ? COHORT_CONTROLS(ch_routes.reads, fasta, intervals, population, hotspots, settings.shards)
        : ch_routes.reads

    BAM_CALL_SOMATIN(
        ch_with_reads.map { patient -> [patient.meta, patient.reads, patient.indexes, patient.force_sites, patient.pairs, patient.more] },
        fasta,
        intervals,
        population,
        hotspots,
        panel,
        settings.shards,
    )
    VCF_RESCUE_SOMATIN(ch_routes.calls.map { patient -> [patient.meta, patient.pairs, patient.more] }, population, hotspots)
    TUMOR_ONLY(ch_routes.tumor_only.map { patient -> [patient.meta, patient.pairs.first(), patient.more, patient.only_sample] }, population)

    ch_summaries = BAM_CALL_SOMATIN.out.summary.mix(VCF_RESCUE_SOMATIN.out.summary, TUMOR_ONLY.out.summary)
    ch_joined = ch_summaries.mix(BAM_CALL_SOMATIN.out.maf, BAM_CALL_SOMATIN.out.copy_number, VCF_RESCUE_SOMATIN.out.maf, TUMOR_ONLY.out.maf)
    SOMATIN_COHORT(ch_joined.collect(sort: { path -> path.name }) { _meta, files -> files }.map { files -> [[id: 'somatin'], files] })

    ch_versions = channel.topic('versions')
        .map { process, tool, version -> "${process.tokenize(':').last()}:\n  ${tool}: '${version}'".toString() }
        .mix(channel.of("Workflow:\n  somatin pipeline: '${workflow.manifest.version}'\n  Nextflow: '${nextflow.version}'".toString()))
        .unique()
        .toSortedList()
        .map { entries -> entries.collectMany { entry -> entry.readLines() } }
    ch_content = channel.topic('multiqc_files').collect(sort: { path -> path.name }) { _meta, _process, _tool, content -> content }
    MULTIQC(ch_content, ch_versions, file("${projectDir}/assets/multiqc_config.yml", glob: false))

    // [ patient's name, why it has no report ]
    ch_failed = ch_patients
        .map { patient -> [patient.meta.id, patient] }
        .join(ch_summaries.map { meta, summary -> [meta.id, summary] }, remainder: true)
        .filter { _id, _patient, summary -> summary == null }
        .map { id, patient, _summary -> [patient.meta.patient, patient.problem ?: "a task failed. Look for ${id} and FAILED in pipeline_info/trace.tsv, then at .command.err in that workdir"] }

    emit:
    ch_failed
}
