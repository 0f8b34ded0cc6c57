// Someone else's pipeline, on the files of `somatin demo`. It runs once nf-core's tools have installed what it includes.

include { SOMATIN_PANEL } from './modules/somatin/somatin/panel/main'
include { BAM_CALL_SOMATIN } from './subworkflows/somatin/bam_call_somatin/main'
include { VCF_RESCUE_SOMATIN } from './subworkflows/somatin/vcf_rescue_somatin/main'

def demo(String name) {
    return file("${params.inputs}/${name}", checkIfExists: true)
}

workflow {
    def fasta = [[:], demo('reference.fa'), [demo('reference.fa.fai')]]
    def intervals = [[:], demo('targets.bed')]
    def population = [[:], [demo('population.vcf.gz')], [demo('population.vcf.gz.tbi')]]
    def hotspots = [[:], demo('hotspots.vcf.gz'), demo('hotspots.vcf.gz.tbi')]
    def calls = [demo('T1/mutect2.vcf')]

    def patient = [
        [id: 'one', samples: ['T1', 'N1'], normal: 'N1'],
        [demo('T1.bam'), demo('N1.bam')],
        [demo('T1.bam.bai'), demo('N1.bam.bai')],
        calls,
        [[tumor: 'T1', normal: 'N1', calls: calls]],
        [gtf: demo('genes.gtf')],
    ]
    BAM_CALL_SOMATIN(channel.of(patient), fasta, intervals, population, hotspots, [[:], []], '2')

    VCF_RESCUE_SOMATIN(channel.of([[id: 'rescued'], [[tumor: 'T1', calls: calls]]]), population, hotspots)

    BAM_CALL_SOMATIN.out.somatic.mix(VCF_RESCUE_SOMATIN.out.somatic).view { meta, vcf, index -> "Answer of ${meta.id}: ${vcf.name} ${index.name}" }
    channel.topic('multiqc_files').view { meta, _process, tool, _files -> "MultiQC content of ${meta.id} from ${tool}" }

    def controls = [[id: 'controls'], [demo('N1.bam'), demo('N2.bam')], [demo('N1.bam.bai'), demo('N2.bam.bai')]]
    SOMATIN_PANEL(channel.of(controls), fasta, intervals, population)
}
