"""Builds every Cython module under src/. The rest of the packaging is in pyproject.toml."""

import os
from pathlib import Path

import pysam
from Cython.Build import cythonize
from setuptools import Extension, setup

# Nothing is linked against pysam: htslib_link.h finds htslib's functions at import, wherever pysam is installed.
extensions = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [str(source)],
        include_dirs=["src/somatin/formats", *pysam.get_include()],
        define_macros=[*pysam.get_defines(), ("BUILT_WITH_PYSAM", f'"{pysam.__version__}"')],
        extra_compile_args=["-O3", "-g1"],  # full debug information takes much of the build's time
    )
    for source in sorted(Path("src").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(extensions, language_level=3, include_path=["src"], build_dir="build/cython"),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
