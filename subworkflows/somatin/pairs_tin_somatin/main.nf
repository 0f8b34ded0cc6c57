// Tumor in normal for each of a patient's pairs, gathered again by patient.

include { SOMATIN_ESTIMATETIN } from '../../../modules/somatin/somatin/estimatetin/main'

workflow PAIRS_TIN_SOMATIN {
    take:
    ch_patients // [ meta, [ pair ], sites or [], segments or [] ]; meta.yml lists a pair's keys
    population // value: [ meta, [ VCFs ], [ indexes ] ]
    hotspots // value: [ meta, file or [], index or [] ]

    main:
    ch_pairs = ch_patients.flatMap { meta, pairs, sites, segments ->
        pairs.collect { pair ->
            def pair_meta = [id: meta.id, sex: meta.sex, parent: meta, n_pairs: pairs.size()]
            def use_sites = pair.use_sites != false
            [
                pair_meta + pair.subMap('prefix', 'tumor', 'normal', 'tissue', 'purity'),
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
        .map { meta, files -> [groupKey(meta.parent, meta.n_pairs), files] }
        .groupTuple()
        .map { key, files -> [key.getGroupTarget(), files.flatten().toSorted { path -> path.name }] }
    ch_unpaired = ch_patients
        .filter { _meta, pairs, _sites, _segments -> !pairs }
        .map { meta, _pairs, _sites, _segments -> [meta, []] }

    emit:
    results = ch_results.mix(ch_unpaired) // [ patient's meta, [ every file of every pair ] ]
    json = SOMATIN_ESTIMATETIN.out.json // [ pair's meta, tin.json ]
    rescued = SOMATIN_ESTIMATETIN.out.vcf // [ pair's meta, rescued VCFs ]
}
