#!/usr/bin/env nextflow

include { SOMATIN_DEMO } from './modules/local/demo/main'
include { writeEnvironment } from './subworkflows/local/conda/main'
include { inputFiles } from './subworkflows/local/files/main'
include { checkedParameters ; helpText } from './subworkflows/local/parameters/main'
include { PATIENTS } from './subworkflows/local/patients/main'
include { SOMATIN } from './workflows/somatin'

workflow {
    if (params.help.toString() != 'false') {
        log.info(helpText())
    }
    else {
        def settings = checkedParameters(params)
        if ('conda' in workflow.profile.tokenize(',')) {
            writeEnvironment(projectDir, workflow.workDir.resolve('conda/somatin.yml'))
        }
        def inputs = settings.demo
            ? SOMATIN_DEMO().map { folder -> inputFiles(settings + demoFiles(folder) + settings.subMap('gtf').findAll { _name, value -> value }) }
            : channel.value(inputFiles(settings))

        def failed = []
        PATIENTS(inputs, settings)
        SOMATIN(PATIENTS.out.patients, PATIENTS.out.controls, inputs, settings).subscribe { patient -> failed.add(patient) }

        def run = workflow
        run.onComplete { -> finish(run.success, failed, settings.outdir) }
    }
}

def demoFiles(Path folder) {
    def names = [input: 'samplesheet.csv', fasta: 'reference.fa', intervals: 'targets.bed', population: 'population.vcf.gz', hotspots: 'hotspots.vcf.gz', gtf: 'genes.gtf']
    return names.collectEntries { parameter, name -> [parameter, folder.resolve(name).toUriString()] }
}

// Names the patients that --keep_going left out. A list from an earlier run must not outlive their repair.
def finish(Boolean success, List failed, String outdir) {
    if (!success) {
        return null
    }
    def list = file("${outdir}/pipeline_info/failed_patients.txt", glob: false)
    def lines = failed.collect { patient, reason -> "Patient ${patient}: ${reason}" }.toSorted()
    list.delete()
    if (lines) {
        list.setText(lines.join('\n') + '\n', 'UTF-8')
        log.warn("No results for ${lines.size()} of the patients:\n  ${lines.join('\n  ')}")
    }
    log.info("Results are in ${outdir}. Start at ${outdir}/multiqc/multiqc_report.html. Each patient's .report.html lists the files to use next.")
}
