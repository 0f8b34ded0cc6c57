// Allele counts and depth for each patient, with the genome split among tasks.

include { SOMATIN_GATHER } from '../../../modules/somatin/somatin/gather/main'
include { SOMATIN_PILEUP } from '../../../modules/somatin/somatin/pileup/main'

workflow BAM_PILEUP_SOMATIN {
    take:
    ch_reads // [ meta, [ reads ], [ indexes ], [ VCFs whose sites must be counted ] ]
    fasta // value: [ meta, fasta, [ fai, gzi ] ]
    intervals // value: [ meta, bed or [] ]
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]
    panel // value: [ meta, file or [] ]
    shards // tasks a patient, or 0 to go by the size of the reads and where they are

    main:
    ch_shards = ch_reads.flatMap { meta, reads, indexes, force_sites ->
        def count = (shards ?: 0).toString().toInteger() ?: shardsFor(workflow.workDir, reads)
        (1..count).collect { number -> [count == 1 ? meta : meta + [shard: [number, count].join('/')], reads, indexes, force_sites] }
    }
    SOMATIN_PILEUP(ch_shards, fasta, intervals, population, hotspots, panel)

    ch_counted = SOMATIN_PILEUP.out.sites
        .join(SOMATIN_PILEUP.out.depth, failOnDuplicate: true)
        .join(SOMATIN_PILEUP.out.territory)
        .branch { meta, _sites, _depth, _territory ->
            sharded: meta.shard
            whole: true
        }

    // A patient moves on when its own shards are done, and never with one missing. Their order is fixed for -resume.
    ch_parts = ch_counted.sharded
        .map { meta, sites, depth, territory ->
            def (number, count) = meta.shard.tokenize('/').collect { text -> text.toInteger() }
            [groupKey(meta.findAll { key, _value -> key != 'shard' }, count), [number: number, sites: sites, tables: [depth] + territory]]
        }
        .groupTuple()
        .map { key, parts ->
            def ordered = parts.toSorted { part -> part.number }
            [key.getGroupTarget(), ordered.collect { part -> part.sites }, ordered.collectMany { part -> part.tables }]
        }
    SOMATIN_GATHER(ch_parts)

    emit:
    counts = ch_counted.whole.map { row -> row.take(3) }.mix(SOMATIN_GATHER.out.sites.join(SOMATIN_GATHER.out.depth)) // [ meta, sites, depth ]
    territory = ch_counted.whole.map { row -> [row[0], row[3]] }.mix(SOMATIN_GATHER.out.territory) // [ meta, [ callable.bed.gz, unassessed.tsv ] ]
}

// One task for each 5 GB of reads, and at most 100. Without a shared file system, each would copy the reads whole.
def shardsFor(Path work, List reads) {
    if (!onSharedDisk(work, reads)) {
        return 1
    }
    def bytes = reads.sum { path -> path.size() }
    return Math.min(100, 1 + (bytes / 5.GB.toBytes()).intValue())
}

def onSharedDisk(Path work, List reads) {
    return ([work] + reads).every { path -> path.scheme == 'file' }
}
