// From a caller's files to tumor in normal, the rescued calls and a report.

include { SOMATIN_REPORT } from '../../../modules/somatin/somatin/report/main'
include { PAIRS_TIN_SOMATIN } from '../pairs_tin_somatin/main'

workflow VCF_RESCUE_SOMATIN {
    take:
    ch_patients // [ meta, [ pair ] ], and perhaps a map of more files; see meta.yml
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]

    main:
    PAIRS_TIN_SOMATIN(ch_patients.map { row -> [row[0], row[1], [], []] }, population, hotspots)

    // A reference may come as a value channel or as the tuple itself. Wrapped in a list, it passes `combine` whole.
    ch_hotspots = (hotspots instanceof List ? channel.value(hotspots) : hotspots).map { row -> [row] }
    ch_results = PAIRS_TIN_SOMATIN.out.results
        .join(ch_patients.map { row -> [row[0], row[2] ?: [:]] })
        .combine(ch_hotspots)
        .map { meta, files, _estimates, more, known -> reportInput(meta, files, known, more) }
    SOMATIN_REPORT(ch_results)

    emit:
    tin = PAIRS_TIN_SOMATIN.out.json // [ pair's meta, tin.json ]
    rescued = PAIRS_TIN_SOMATIN.out.rescued // [ pair's meta, rescued VCFs ]
    report = withOwnMeta(SOMATIN_REPORT.out.html) // [ meta, report.html ]
    summary = withOwnMeta(SOMATIN_REPORT.out.summary) // [ meta, summary.json ]
    multiqc = withOwnMeta(SOMATIN_REPORT.out.multiqc) // [ meta, [ *_mqc.json ] ]
    somatic = withOwnMeta(SOMATIN_REPORT.out.vcf.join(SOMATIN_REPORT.out.index)) // [ meta, somatic.vcf.gz, index ]
    pass_vcf = withOwnMeta(SOMATIN_REPORT.out.pass_vcf) // [ meta, [ each tumor's pass.vcf.gz and its index ] ]
    maf = withOwnMeta(SOMATIN_REPORT.out.maf) // [ meta, each tumor's MAF ]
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
