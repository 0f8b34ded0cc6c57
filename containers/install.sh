#!/bin/sh
# The image's recipe, shared by the Dockerfile and the Apptainer definition. It runs on Debian 12 or later.
#
#   install.sh runtime            what the final image needs from Debian
#   install.sh dependencies SRC   a compiler, and the locked packages in /opt/somatin
#   install.sh somatin SRC        somatin itself, in /opt/somatin
#
# pip takes its settings from the environment: PIP_INDEX_URL, or PIP_NO_INDEX with PIP_FIND_LINKS.
set -eu

debian() {
    apt-get update --quiet
    DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "$@"
    rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb
}

pip_install() {
    /opt/somatin/bin/pip install --quiet --no-cache-dir --no-deps "$@"
}

case $1 in
runtime)
    # Nextflow measures each task with ps.
    debian ca-certificates procps python3
    ;;
dependencies)
    debian gcc libc6-dev python3-dev python3-venv
    python3 -m venv /opt/somatin
    pip_install --no-compile --requirement "$2/requirements/image.txt"
    # Tasks cannot write bytecode into the image, and would compile pandas anew at every start.
    /opt/somatin/bin/python -m compileall -qq -j 0 -x '/tests/' /opt/somatin/lib
    ;;
somatin)
    PIP_CONSTRAINT=$2/requirements/dev.txt pip_install "$2"
    /opt/somatin/bin/pip check
    ;;
*)
    echo "unknown step: $1" >&2
    exit 2
    ;;
esac
