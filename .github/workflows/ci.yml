name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  # The oldest and the newest Python that wheels are built for.
  test:
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: requirements/dev.txt
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - run: make test

  version:
    if: github.ref_type == 'tag'
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    steps:
      - uses: actions/checkout@v4
      - name: The tag is the package's version
        run: grep --fixed-strings --line-regexp "__version__ = \"${GITHUB_REF_NAME#v}\"" src/somatin/__init__.py

  # pyproject.toml names the Pythons. Each wheel is repaired, installed and made to run the demo.
  wheels:
    needs: [test, version]
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: pipx run cibuildwheel==4.3.5 --output-dir dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.runner }}
          path: dist/*.whl

  release:
    needs: wheels
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: wheels-*
          merge-multiple: true
          path: dist
      - run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
      - run: gh release upload "$GITHUB_REF_NAME" dist/*.whl --clobber

  # The image is built, tried, and kept as an archive for `docker load`. It is pushed if the repository's variable
  # IMAGE_REPOSITORY names a place, as HOST/GROUP/somatin. The two secrets sign in there.
  image:
    needs: [test, version]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    env:
      REPOSITORY: ${{ vars.IMAGE_REPOSITORY }}
    steps:
      - uses: actions/checkout@v4
      - run: echo "IMAGE=${REPOSITORY:-somatin}:${GITHUB_REF_NAME#v}" >> "$GITHUB_ENV"
      - run: make image ENGINE=docker
      - run: docker run --rm --user 1000 --network none "$IMAGE" somatin demo --outdir /tmp/demo
      - run: docker save --output somatin-image.tar "$IMAGE"
      - uses: actions/upload-artifact@v4
        with:
          name: somatin-image
          path: somatin-image.tar
      - name: Push the image
        if: vars.IMAGE_REPOSITORY != ''
        env:
          USERNAME: ${{ secrets.REGISTRY_USERNAME }}
          PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          printf '%s' "$PASSWORD" | docker login --username "$USERNAME" --password-stdin "${REPOSITORY%%/*}"
          docker push "$IMAGE"
      - if: vars.IMAGE_REPOSITORY == ''
        run: echo "::warning::The image was not pushed. Set the variable IMAGE_REPOSITORY in the repository's settings."
