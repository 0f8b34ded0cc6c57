// Nextflow builds a conda environment again only when the text of its file changes. So `-profile conda` gets a copy of
// containers/environment.yml that ends with a checksum of all that is installed from this checkout.

def writeEnvironment(Path checkout, Path target) {
    def sources = ['pyproject.toml', 'setup.py', 'requirements/image.txt'].collect { name -> checkout.resolve(name) }
    ['bin', 'src/somatin'].each { name -> checkout.resolve(name).eachFileRecurse { path -> sources.add(path) } }
    def checksum = sources
        .findAll { path -> path.isFile() && !(path.extension in ['pyc', 'so']) }
        .collect { path -> "${checkout.relativize(path)} ${path.bytes.md5()}" }
        .toSorted()
        .join('\n')
        .md5()
    def url = checkout.toUri().toASCIIString().replace("'", '%27').replaceAll('/$', '')
    def text = checkout.resolve('containers/environment.yml').text.replace(' ..', ' ' + url)
    target.parent.mkdirs()
    target.text = "${text}# Sources: ${checksum}\n"
}
