// Tumor in normal for each of a patient's pairs, gathered again by patient.

include { SOMATIN_ESTIMATETIN } from '../../../modules/somatin/somatin/estimatetin/main'

workflow PAIRS_TIN_SOMATIN {
    take:
    ch_patients // [ meta, [ pair ], sites or [], segments or [] ]; meta.yml lists a pair's keys
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]

    main:
    ch_pairs = ch_patients.flatMap { meta, pairs, sites, segments ->
        pairs.withIndex().collect { pair, index ->
            def use_sites = pair.use_sites != false
            def pair_meta = [id: meta.id, sex: meta.sex, use_sites: use_sites, parent: meta, n_pairs: pairs.size()]
            // Pairs that share a prefix would overwrite each other where they are published.
            def prefix = pairs.size() > 1 ? [prefix: "${meta.id}.pair_${index + 1}".toString()] : [:]
            [
                pair_meta + prefix + pair.subMap('prefix', 'tumor', 'normal', 'tissue', 'purity'),
                pair.calls ?: [],
                use_sites ? sites : [],
                pair.segments ?: (use_sites ? segments : []),
                pair.tumor_hets ?: [],
                pair.normal_hets ?: [],
            ]
        }
    }
    SOMATIN_ESTIMATETIN(ch_pairs, population, hotspots)

    // A patient moves on when its own pairs are done, and never with one missing. The order is fixed for -resume.
    ch_results = SOMATIN_ESTIMATETIN.out.results
        .join(SOMATIN_ESTIMATETIN.out.json, failOnDuplicate: true)
        .map { meta, files, json -> [groupKey(meta.parent, meta.n_pairs), files, meta.use_sites ? [json] : []] }
        .groupTuple()
        .map { key, files, estimates -> [key.getGroupTarget(), byName(files), byName(estimates)] }
    ch_unpaired = ch_patients
        .filter { _meta, pairs, _sites, _segments -> !pairs }
        .map { meta, _pairs, _sites, _segments -> [meta, [], []] }

    emit:
    results = ch_results.mix(ch_unpaired) // [ patient's meta, [ every file of every pair ], [ tin.json of the pairs that used the sites ] ]
    json = SOMATIN_ESTIMATETIN.out.json // [ pair's meta, tin.json ]
    rescued = SOMATIN_ESTIMATETIN.out.vcf // [ pair's meta, rescued VCFs ]
}

def byName(List groups) {
    return groups.flatten().toSorted { path -> path.name }
}
