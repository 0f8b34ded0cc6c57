// The reference files that --genome stands for, where nf-core/sarek finds them below --igenomes_base.

def genomes() {
    return [
        'GATK.GRCh38': [
            fasta: 'Homo_sapiens/GATK/GRCh38/Sequence/WholeGenomeFasta/Homo_sapiens_assembly38.fasta',
            population: 'Homo_sapiens/GATK/GRCh38/Annotation/GATKBundle/af-only-gnomad.hg38.vcf.gz',
            panel: 'Homo_sapiens/GATK/GRCh38/Annotation/GATKBundle/1000g_pon.hg38.vcf.gz',
        ],
        'GATK.GRCh37': [
            fasta: 'Homo_sapiens/GATK/GRCh37/Sequence/WholeGenomeFasta/human_g1k_v37_decoy.fasta',
            population: 'Homo_sapiens/GATK/GRCh37/Annotation/GATKBundle/af-only-gnomad.raw.sites.vcf.gz',
        ],
    ]
}

// By parameter, the genome's files that no other parameter replaces.
def genomeFiles(Map settings) {
    def replaced = settings + [panel: settings.panel ?: settings.controls ?: settings.cohort_controls]
    return (genomes()[settings.genome] ?: [:])
        .findAll { name, _below -> !replaced[name] }
        .collectEntries { name, below ->
            def path = file("${settings.igenomes_base.replaceAll('/+$', '')}/${below}", glob: false)
            if (!path.exists()) {
                error("--genome: ${path.toUriString()}: no such file. Check --igenomes_base, or name another file with --${name}")
            }
            [name, path.toUriString()]
        }
}
