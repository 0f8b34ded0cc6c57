// From a caller's files to tumor in normal, the rescued calls and a report.

include { SOMATIN_REPORT } from '../../../modules/somatin/somatin/report/main'
include { PAIRS_TIN_SOMATIN } from '../pairs_tin_somatin/main'

workflow VCF_RESCUE_SOMATIN {
    take:
    ch_patients // [ meta, [ pair ] ]; meta.yml lists a pair's keys
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]

    main:
    PAIRS_TIN_SOMATIN(ch_patients.map { meta, pairs -> [meta, pairs, [], []] }, population, hotspots)
    SOMATIN_REPORT(PAIRS_TIN_SOMATIN.out.results.map { meta, files, _estimates -> [meta, files] })

    emit:
    tin = PAIRS_TIN_SOMATIN.out.json // [ pair's meta, tin.json ]
    rescued = PAIRS_TIN_SOMATIN.out.rescued // [ pair's meta, rescued VCFs ]
    report = SOMATIN_REPORT.out.html // [ meta, report.html ]
    summary = SOMATIN_REPORT.out.summary // [ meta, summary.json ]
    multiqc = SOMATIN_REPORT.out.multiqc // [ meta, [ *_mqc.json ] ]
}
