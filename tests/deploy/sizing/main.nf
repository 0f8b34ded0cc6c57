// What a genome's tasks would ask for. A folder inside a zip archive stands for a bucket: Nextflow sees another file system.

include { memoryFor } from '../../../modules/somatin/somatin/jointcall/main'
include { diskFor } from '../../../modules/somatin/somatin/pileup/main'
include { BAM_PILEUP_SOMATIN ; shardsFor } from '../../../subworkflows/somatin/bam_pileup_somatin/main'

workflow {
    def bucket = java.nio.file.FileSystems.newFileSystem(file('bucket.zip')).getPath('/')
    def reads = files('*.bam')
    def sizes = [
        shards_on_shared_disk: shardsFor(workflow.workDir, reads),
        shards_with_work_in_bucket: shardsFor(bucket, reads),
        shards_with_reads_in_bucket: shardsFor(workflow.workDir, reads + [bucket.resolve('normal.bam')]),
        disk_on_shared_disk: diskFor(workflow.workDir, [reads, []]),
        disk_in_bucket: diskFor(bucket, [reads, []]).toGiga(),
        memory: memoryFor([file('genome.sites.vcf.gz'), []]).toGiga(),
    ]
    file('sizes.json').text = groovy.json.JsonOutput.toJson(sizes)

    def none = [[:], [], []]
    BAM_PILEUP_SOMATIN(channel.of([[id: 'p'], reads, [], []]), none, [[:], []], none, none, [[:], []], '4')
}
