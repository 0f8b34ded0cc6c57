// From a caller's VCF of one tumor sample, with no normal and no reads, to somatic calls and a report.

include { SOMATIN_JOINTCALL } from '../../../modules/somatin/somatin/jointcall/main'
include { SOMATIN_REPORT } from '../../../modules/somatin/somatin/report/main'
include { reportInput ; withOwnMeta } from '../../somatin/vcf_rescue_somatin/main'

workflow TUMOR_ONLY {
    take:
    ch_patients // [ meta, pair: the plan's one, [ gtf:, fasta:, intervals:, hotspots: ], the VCF's name for its sample ]
    population // value: [ meta, [ VCFs ], [ indexes ] ]

    main:
    ch_named = ch_patients
        .combine(population.map { row -> [row] })
        .map { meta, pair, more, sample, known ->
            def given = [population: known[1], hotspots: more.hotspots[1], indexes: [known[2] ?: [], more.hotspots[2] ?: []]]
            def references = given.collectEntries { option, paths -> [option, [paths ?: []].flatten()] }
            def names = references.collectEntries { option, paths -> [option, paths.collect { path -> path.name }] }
            def purities = pair.purity == null ? [:] : [(sample): pair.purity]
            [meta + [purities: purities, reference_files: names], pair, more, references.values().flatten()]
        }
    SOMATIN_JOINTCALL(ch_named.map { meta, pair, _more, references -> [meta, pair.calls.first(), [], pair.segments ?: [], references] })
    SOMATIN_REPORT(SOMATIN_JOINTCALL.out.results.join(ch_named).map { meta, files, _pair, more, _references -> reportInput(meta, files, more.hotspots, more) })

    emit:
    summary = withOwnMeta(SOMATIN_REPORT.out.summary) // [ meta, summary.json ]
    maf = withOwnMeta(SOMATIN_REPORT.out.maf) // [ meta, MAF ]
}

// The name of a VCF's sample, if it has only one. The sheet's task cannot tell, since it is not given the files.
def onlySample(Path vcf) {
    def packed = vcf.withInputStream { stream -> stream.read() == 31 && stream.read() == 139 }
    def columns = vcf.withInputStream { stream ->
        def lines = (packed ? new java.util.zip.GZIPInputStream(stream) : stream).newReader('UTF-8').lines()
        lines.filter { line -> line.trim() && !line.contains('##') }.findFirst().orElse('').trim().tokenize('\t')
    }
    return columns.size() == 10 && columns.first() == '#CHROM' ? columns.last() : null
}
