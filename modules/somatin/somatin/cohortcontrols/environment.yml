# somatin is in no conda channel. Set SOMATIN_SOURCE to what pip should install: a checkout, a wheel or a git+ URL.
# The version holds that source to this module's, and changes this text, so that an update gets a new environment.
channels:
  - conda-forge
dependencies:
  - conda-forge::c-compiler=1
  - conda-forge::pip=25
  - conda-forge::python=3.11
  - pip:
      - ${SOMATIN_SOURCE}
      - somatin==0.2.0
