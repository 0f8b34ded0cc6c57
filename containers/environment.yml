# For `-profile conda`. Conda runs pip in this file's folder.
name: somatin
channels:
  - conda-forge
dependencies:
  - c-compiler
  - pip
  - python=3.11
  - pip:
      - --requirement ../requirements/image.txt
      - ..
