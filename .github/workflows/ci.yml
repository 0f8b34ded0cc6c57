name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements/dev.txt
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - run: make test

  # A tag's image is built, tried, and kept as an archive for `docker load`.
  image:
    if: github.ref_type == 'tag'
    needs: test
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: echo "IMAGE=somatin:${GITHUB_REF_NAME#v}" >> "$GITHUB_ENV"
      - run: make image ENGINE=docker
      - run: docker run --rm --user 1000 --network none "$IMAGE" somatin demo --outdir /tmp/demo
      - run: docker save --output somatin-image.tar "$IMAGE"
      - uses: actions/upload-artifact@v4
        with:
          name: somatin-image
          path: somatin-image.tar
