// Counts each patient with no panel, and then lets the other patients be its controls.

include { SOMATIN_COHORTCONTROLS } from '../../../modules/somatin/somatin/cohortcontrols/main'
include { BAM_PILEUP_SOMATIN } from '../../somatin/bam_pileup_somatin/main'

workflow COHORT_CONTROLS {
    take:
    ch_patients // the maps that PATIENTS emits, each with reads and with a map of `more` files
    fasta // value: [ meta, fasta, [ fai, gzi ] ]
    intervals // value: [ meta, bed or [] ]
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]
    shards // pileup tasks a patient, or 0

    main:
    ch_reads = ch_patients.map { patient -> [patient.meta, patient.reads, patient.indexes, patient.force_sites] }
    BAM_PILEUP_SOMATIN(ch_reads, fasta, intervals, population, hotspots, [[:], []], shards)

    // The patients' order is fixed for -resume.
    ch_cohort = BAM_PILEUP_SOMATIN.out.counts
        .map { meta, sites, depth -> [meta.id, sites, depth] }
        .collect(flat: false, sort: { row -> row.first() })
        .map { rows -> [[id: 'somatin']] + rows.transpose() }
    SOMATIN_COHORTCONTROLS(ch_cohort)

    ch_counted = ch_patients
        .map { patient -> [patient.meta.id, patient] }
        .join(byPatient(SOMATIN_COHORTCONTROLS.out.sites))
        .join(byPatient(SOMATIN_COHORTCONTROLS.out.depth))
        .join(BAM_PILEUP_SOMATIN.out.territory.map { meta, territory -> [meta.id, territory] })
        .map { _id, patient, sites, depth, territory -> patient + [more: patient.more + [counts: [sites, depth], territory: territory]] }

    emit:
    ch_counted
}

// [ patient's id, file ]
def byPatient(ch_outputs) {
    return ch_outputs.flatMap { _meta, paths -> paths.collect { path -> [path.parent.name, path] } }
}
