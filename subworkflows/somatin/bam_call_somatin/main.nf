// From a patient's reads, with or without a normal, to somatic calls, copy number and a report.

include { SOMATIN_JOINTCALL } from '../../../modules/somatin/somatin/jointcall/main'
include { SOMATIN_REPORT } from '../../../modules/somatin/somatin/report/main'
include { SOMATIN_SEGMENT } from '../../../modules/somatin/somatin/segment/main'
include { BAM_PILEUP_SOMATIN } from '../bam_pileup_somatin/main'
include { PAIRS_TIN_SOMATIN } from '../pairs_tin_somatin/main'

workflow BAM_CALL_SOMATIN {
    take:
    ch_patients // [ meta, [ reads ], [ indexes ], [ VCFs whose sites must be counted ], [ pair ] ], and perhaps a map of more files; see meta.yml
    fasta // value: [ meta, fasta, [ fai, gzi ] ]
    intervals // value: [ meta, bed or [] ]
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]
    panel // value: [ meta, file or [] ]
    shards // pileup tasks a patient, or 0 to go by the size of the reads and where they are

    main:
    ch_reads = ch_patients.filter { row -> !row[5]?.counts }.map { row -> row.take(4) }
    ch_more = ch_patients.map { row -> [row[0], row[5] ?: [:]] }
    ch_counted = ch_more.filter { _meta, more -> more.counts }
    BAM_PILEUP_SOMATIN(ch_reads, fasta, intervals, population, hotspots, panel, shards)
    ch_counts = BAM_PILEUP_SOMATIN.out.counts.mix(ch_counted.map { meta, more -> [meta] + more.counts })
    ch_territory = BAM_PILEUP_SOMATIN.out.territory.mix(ch_counted.map { meta, more -> [meta, more.territory ?: []] })

    SOMATIN_SEGMENT(ch_counts)
    ch_segmented = ch_counts.join(SOMATIN_SEGMENT.out.segments) // [ meta, sites, depth, segments ]

    ch_pairs = ch_patients
        .map { row -> [row[0], row[4]] }
        .join(ch_segmented, failOnDuplicate: true)
        .map { meta, pairs, sites, _depth, segments -> [meta, pairs, sites, segments] }
    PAIRS_TIN_SOMATIN(ch_pairs, population, hotspots)

    ch_estimates = PAIRS_TIN_SOMATIN.out.results.map { meta, _files, estimates -> [meta, estimates] }
    ch_fit = ch_segmented
        .join(ch_more)
        .map { meta, sites, depth, segments, more -> [meta, sites, depth, more.segments ?: segments] }
    SOMATIN_JOINTCALL(ch_fit.join(ch_estimates))

    // A reference may come as a value channel or as the tuple itself. Wrapped in a list, it passes `combine` whole.
    ch_hotspots = (hotspots instanceof List ? channel.value(hotspots) : hotspots).map { row -> [row] }
    ch_intervals = (intervals instanceof List ? channel.value(intervals) : intervals).map { row -> [row] }
    ch_fasta = (fasta instanceof List ? channel.value(fasta) : fasta).map { row -> [row] }
    ch_results = SOMATIN_SEGMENT.out.results
        .join(ch_territory)
        .join(PAIRS_TIN_SOMATIN.out.results)
        .join(SOMATIN_JOINTCALL.out.results)
        .join(ch_more)
        .combine(ch_hotspots)
        .combine(ch_intervals)
        .combine(ch_fasta)
        .map { meta, segmented, territory, estimated, _estimates, called, more, known, targets, reference ->
            reportInput(meta, segmented + territory + estimated + called, known, more + [intervals: targets[1], fasta: reference])
        }
    SOMATIN_REPORT(ch_results)

    emit:
    counts = ch_counts // [ meta, sites, depth ]
    segments = SOMATIN_SEGMENT.out.segments // [ meta, segments.tsv ]
    tin = PAIRS_TIN_SOMATIN.out.json // [ pair's meta, tin.json ]
    rescued = PAIRS_TIN_SOMATIN.out.rescued // [ pair's meta, rescued VCFs ]
    vcf = SOMATIN_JOINTCALL.out.vcf.join(SOMATIN_JOINTCALL.out.index) // [ meta, joint.vcf.gz, index ]
    joint = SOMATIN_JOINTCALL.out.json // [ meta, joint.json ]
    report = withOwnMeta(SOMATIN_REPORT.out.html) // [ meta, report.html ]
    summary = withOwnMeta(SOMATIN_REPORT.out.summary) // [ meta, summary.json ]
    multiqc = withOwnMeta(SOMATIN_REPORT.out.multiqc) // [ meta, [ *_mqc.json ] ]
    somatic = withOwnMeta(SOMATIN_REPORT.out.vcf.join(SOMATIN_REPORT.out.index)) // [ meta, somatic.vcf.gz, index ]
    pass_vcf = withOwnMeta(SOMATIN_REPORT.out.pass_vcf) // [ meta, [ each tumor's pass.vcf.gz and its index ] ]
    maf = withOwnMeta(SOMATIN_REPORT.out.maf) // [ meta, each tumor's MAF ]
    copy_number = withOwnMeta(SOMATIN_REPORT.out.copy_number) // [ meta, [ pyclone.tsv, allelic_cn.tsv, tumors.seg ] ]
}

// The report has one input for its files. Those that name genes and give consequences go there too, and its meta says which they are.
def reportInput(Map meta, List results, List hotspots, Map more) {
    def fasta = more.gtf && more.fasta ? more.fasta : [[:], [], []]
    def genes = [hotspots: hotspots[1], intervals: more.intervals, gtf: more.gtf, fasta: fasta[1]].collectEntries { option, given -> [option, [given ?: []].flatten()] }
    def names = genes.collectEntries { option, paths -> [option, paths.collect { path -> path.name }] }
    return [meta + [gene_files: names], results + (genes.values() + [hotspots[2] ?: [], fasta[2] ?: []]).flatten().toUnique()]
}

def withOwnMeta(ch_outputs) {
    return ch_outputs.map { row -> [row.first().findAll { key, _value -> key != 'gene_files' }] + row.tail() }
}
