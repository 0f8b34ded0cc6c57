# somatin is in no conda channel. Set SOMATIN_SOURCE to what pip should install: a checkout, a wheel or a git+ URL.
channels:
  - conda-forge
dependencies:
  - conda-forge::c-compiler
  - conda-forge::pip
  - conda-forge::python=3.11
  - pip:
      - ${SOMATIN_SOURCE}
