// Sends each patient down its route, and sums up the cohort.

include { MULTIQC } from '../modules/local/multiqc/main'
include { SOMATIN_COHORT } from '../modules/somatin/somatin/cohort/main'
include { BAM_CALL_SOMATIN } from '../subworkflows/somatin/bam_call_somatin/main'
include { VCF_RESCUE_SOMATIN } from '../subworkflows/somatin/vcf_rescue_somatin/main'

workflow SOMATIN {
    take:
    ch_patients // the maps that PATIENTS emits
    inputs // value: the map of inputFiles()
    settings // the map of checkedParameters()

    main:
    population = inputs.map { named -> named.population }
    hotspots = inputs.map { named -> named.hotspots }
    ch_routes = ch_patients
        .filter { patient -> !patient.problem }
        .branch { patient ->
            reads: patient.reads
            calls: true
        }

    BAM_CALL_SOMATIN(
        ch_routes.reads.map { patient -> [patient.meta, patient.reads, patient.indexes, patient.force_sites, patient.pairs] },
        inputs.map { named -> named.fasta },
        inputs.map { named -> named.intervals },
        population,
        hotspots,
        inputs.map { named -> named.panel },
        settings.shards,
    )
    VCF_RESCUE_SOMATIN(ch_routes.calls.map { patient -> [patient.meta, patient.pairs] }, population, hotspots)

    ch_summaries = BAM_CALL_SOMATIN.out.summary.mix(VCF_RESCUE_SOMATIN.out.summary)
    SOMATIN_COHORT(ch_summaries.collect(sort: { path -> path.name }) { _meta, summary -> summary }.map { summaries -> [[id: 'somatin'], summaries] })

    ch_versions = channel.topic('versions')
        .map { process, tool, version -> "${process.tokenize(':').last()}:\n  ${tool}: '${version}'".toString() }
        .mix(channel.of("Workflow:\n  somatin pipeline: '${workflow.manifest.version}'\n  Nextflow: '${nextflow.version}'".toString()))
        .unique()
        .collectFile(name: 'software_mqc_versions.yml', storeDir: "${settings.outdir}/pipeline_info", sort: true, newLine: true)
    ch_content = BAM_CALL_SOMATIN.out.multiqc
        .mix(VCF_RESCUE_SOMATIN.out.multiqc)
        .collect(sort: { path -> path.name }) { _meta, content -> content }
    MULTIQC(ch_content.combine(ch_versions), file("${projectDir}/assets/multiqc_config.yml", glob: false))

    // [ patient's name, why it has no report ]
    ch_failed = ch_patients
        .map { patient -> [patient.meta.id, patient] }
        .join(ch_summaries.map { meta, summary -> [meta.id, summary] }, remainder: true)
        .filter { _id, _patient, summary -> summary == null }
        .map { id, patient, _summary -> [patient.meta.patient, patient.problem ?: "a task failed. Look for ${id} and FAILED in pipeline_info/trace.tsv, then at .command.err in that workdir"] }

    emit:
    ch_failed
}
