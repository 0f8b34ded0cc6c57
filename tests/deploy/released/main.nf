// Every module and subworkflow, called as release 0.1.0 documented them. Each output's shape is printed.

include { SOMATIN_COHORT } from '../../../modules/somatin/somatin/cohort/main'
include { SOMATIN_ESTIMATETIN } from '../../../modules/somatin/somatin/estimatetin/main'
include { SOMATIN_GATHER } from '../../../modules/somatin/somatin/gather/main'
include { SOMATIN_JOINTCALL } from '../../../modules/somatin/somatin/jointcall/main'
include { SOMATIN_PANEL } from '../../../modules/somatin/somatin/panel/main'
include { SOMATIN_PILEUP } from '../../../modules/somatin/somatin/pileup/main'
include { SOMATIN_REPORT } from '../../../modules/somatin/somatin/report/main'
include { SOMATIN_SEGMENT } from '../../../modules/somatin/somatin/segment/main'
include { BAM_CALL_SOMATIN } from '../../../subworkflows/somatin/bam_call_somatin/main'
include { BAM_PILEUP_SOMATIN } from '../../../subworkflows/somatin/bam_pileup_somatin/main'
include { PAIRS_TIN_SOMATIN } from '../../../subworkflows/somatin/pairs_tin_somatin/main'
include { VCF_RESCUE_SOMATIN } from '../../../subworkflows/somatin/vcf_rescue_somatin/main'

def given(String name) {
    return file("${params.inputs}/${name}", checkIfExists: true)
}

def show(String name, output) {
    output.view { row -> "${name} ${row[0].keySet().join(',')} ${row.size()}" }
}

workflow {
    def fasta = [[:], given('reference.fa'), [given('reference.fa.fai')]]
    def intervals = [[:], given('targets.bed')]
    def population = [[:], [given('population.vcf.gz')], [given('population.vcf.gz.tbi')]]
    def hotspots = [[:], given('hotspots.vcf.gz'), given('hotspots.vcf.gz.tbi')]
    def no_panel = [[:], []]
    def reads = [given('T1.bam'), given('N1.bam')]
    def indexes = [given('T1.bam.bai'), given('N1.bam.bai')]
    def calls = [given('T1/mutect2.vcf')]
    def pair = [tumor: 'T1', normal: 'N1', calls: calls]
    def meta = [id: 'one', samples: ['T1', 'N1'], normal: 'N1']

    SOMATIN_PANEL(channel.of([[id: 'controls'], reads, indexes]), fasta, intervals, population)
    SOMATIN_PILEUP(channel.of([meta + [shard: '1/1'], reads, indexes, calls]), fasta, intervals, population, hotspots, no_panel)
    SOMATIN_GATHER(SOMATIN_PILEUP.out.sites.join(SOMATIN_PILEUP.out.depth).map { _meta, sites, depth -> [meta, [sites], [depth]] })
    ch_counts = SOMATIN_GATHER.out.sites.join(SOMATIN_GATHER.out.depth)
    SOMATIN_SEGMENT(ch_counts)
    ch_segmented = ch_counts.join(SOMATIN_SEGMENT.out.segments)
    SOMATIN_ESTIMATETIN(ch_segmented.map { _meta, sites, _depth, segments -> [meta, calls, sites, segments, [], []] }, population, hotspots)
    SOMATIN_JOINTCALL(ch_segmented.join(SOMATIN_ESTIMATETIN.out.json))
    ch_results = SOMATIN_SEGMENT.out.results.join(SOMATIN_ESTIMATETIN.out.results).join(SOMATIN_JOINTCALL.out.results)
    SOMATIN_REPORT(ch_results.map { row -> [meta, row.tail().flatten()] })
    SOMATIN_COHORT(SOMATIN_REPORT.out.summary)

    BAM_CALL_SOMATIN(channel.of([meta, reads, indexes, calls, [pair]]), fasta, intervals, population, hotspots, no_panel, 0)
    BAM_PILEUP_SOMATIN(channel.of([meta, reads, indexes, []]), fasta, intervals, population, hotspots, no_panel, 1)
    PAIRS_TIN_SOMATIN(channel.of([meta, [pair], [], []]), population, hotspots)
    VCF_RESCUE_SOMATIN(channel.of([meta, [pair]]), channel.value(population), channel.value([[:], [], []]))

    show('panel.panel', SOMATIN_PANEL.out.panel)
    show('pileup.sites', SOMATIN_PILEUP.out.sites)
    show('pileup.depth', SOMATIN_PILEUP.out.depth)
    show('pileup.results', SOMATIN_PILEUP.out.results)
    show('gather.sites', SOMATIN_GATHER.out.sites)
    show('gather.depth', SOMATIN_GATHER.out.depth)
    show('gather.results', SOMATIN_GATHER.out.results)
    show('segment.segments', SOMATIN_SEGMENT.out.segments)
    show('segment.igv', SOMATIN_SEGMENT.out.igv)
    show('segment.results', SOMATIN_SEGMENT.out.results)
    show('estimatetin.json', SOMATIN_ESTIMATETIN.out.json)
    show('estimatetin.vcf', SOMATIN_ESTIMATETIN.out.vcf)
    show('estimatetin.index', SOMATIN_ESTIMATETIN.out.index)
    show('estimatetin.results', SOMATIN_ESTIMATETIN.out.results)
    show('jointcall.vcf', SOMATIN_JOINTCALL.out.vcf)
    show('jointcall.index', SOMATIN_JOINTCALL.out.index)
    show('jointcall.json', SOMATIN_JOINTCALL.out.json)
    show('jointcall.copy_number', SOMATIN_JOINTCALL.out.copy_number)
    show('jointcall.results', SOMATIN_JOINTCALL.out.results)
    show('report.html', SOMATIN_REPORT.out.html)
    show('report.summary', SOMATIN_REPORT.out.summary)
    show('report.multiqc', SOMATIN_REPORT.out.multiqc)
    show('cohort.table', SOMATIN_COHORT.out.table)
    show('bam_call.counts', BAM_CALL_SOMATIN.out.counts)
    show('bam_call.segments', BAM_CALL_SOMATIN.out.segments)
    show('bam_call.tin', BAM_CALL_SOMATIN.out.tin)
    show('bam_call.rescued', BAM_CALL_SOMATIN.out.rescued)
    show('bam_call.vcf', BAM_CALL_SOMATIN.out.vcf)
    show('bam_call.joint', BAM_CALL_SOMATIN.out.joint)
    show('bam_call.report', BAM_CALL_SOMATIN.out.report)
    show('bam_call.summary', BAM_CALL_SOMATIN.out.summary)
    show('bam_call.multiqc', BAM_CALL_SOMATIN.out.multiqc)
    show('bam_pileup.counts', BAM_PILEUP_SOMATIN.out.counts)
    show('pairs_tin.results', PAIRS_TIN_SOMATIN.out.results)
    show('pairs_tin.json', PAIRS_TIN_SOMATIN.out.json)
    show('pairs_tin.rescued', PAIRS_TIN_SOMATIN.out.rescued)
    show('vcf_rescue.tin', VCF_RESCUE_SOMATIN.out.tin)
    show('vcf_rescue.rescued', VCF_RESCUE_SOMATIN.out.rescued)
    show('vcf_rescue.report', VCF_RESCUE_SOMATIN.out.report)
    show('vcf_rescue.summary', VCF_RESCUE_SOMATIN.out.summary)
    show('vcf_rescue.multiqc', VCF_RESCUE_SOMATIN.out.multiqc)
}
