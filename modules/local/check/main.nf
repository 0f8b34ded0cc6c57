include { options ; words } from '../../somatin/somatin/pileup/main'
include { keepingErrors } from '../sheet/main'

// Checks a patient's reads against the reference files. Bad input is an output, so that it is shown as one line.
process SOMATIN_CHECK {
    tag "${meta.id}"
    label 'process_single'

    container "${task.ext.image ?: ''}"

    input:
    tuple val(meta), path(reads, stageAs: 'reads?/*'), path(indexes, stageAs: 'index?/*'), path(force_sites, stageAs: 'calls?/*')
    tuple val(meta2), path(fasta, stageAs: 'reference/*'), path(fasta_indexes, stageAs: 'reference/*')
    tuple val(meta3), path(intervals, stageAs: 'intervals/*')
    tuple val(meta4), path(population, stageAs: 'population/*'), path(population_indexes, stageAs: 'population/*')
    tuple val(meta5), path(hotspots, stageAs: 'hotspots/*'), path(hotspots_index, stageAs: 'hotspots/*')
    tuple val(meta6), path(panel, stageAs: 'panel/*')

    output:
    tuple val(meta), path('messages.txt')

    script:
    def named = [name: meta.samples, index: indexes, fasta: fasta, intervals: intervals, population: population, hotspots: hotspots, panel: panel, 'force-sites': force_sites]
    """
    pileup --check ${words(reads)} ${options(named)} --prefix unused ${keepingErrors()}
    """
}
