// From a caller's VCF of one tumor sample, with no normal and no reads, to somatic calls and a report.

include { SOMATIN_JOINTCALL } from '../../../modules/somatin/somatin/jointcall/main'
include { SOMATIN_REPORT } from '../../../modules/somatin/somatin/report/main'
include { reportInput ; withOwnMeta } from '../../somatin/vcf_rescue_somatin/main'

workflow TUMOR_ONLY {
    take:
    ch_patients // [ meta, pair: the plan's one, [ gtf:, fasta:, intervals:, hotspots: ], the VCF's name for its sample ]

    main:
    ch_named = ch_patients.map { meta, pair, more, sample -> [meta + [purities: pair.purity == null ? [:] : [(sample): pair.purity]], pair, more] }
    SOMATIN_JOINTCALL(ch_named.map { meta, pair, _more -> [meta, pair.calls.first(), [], pair.segments ?: [], []] })
    SOMATIN_REPORT(SOMATIN_JOINTCALL.out.results.join(ch_named).map { meta, files, _pair, more -> reportInput(meta, files, more.hotspots, more) })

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
