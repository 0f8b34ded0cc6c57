"""Builds every Cython module under src/. The rest of the packaging is in pyproject.toml."""

from pathlib import Path

import pysam
from Cython.Build import cythonize
from setuptools import Extension, setup

extensions = [
    Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [str(source)],
        include_dirs=pysam.get_include(),
        define_macros=pysam.get_defines(),
        extra_compile_args=["-O3"],
    )
    for source in sorted(Path("src").rglob("*.pyx"))
]

setup(ext_modules=cythonize(extensions, language_level=3, build_dir="build/cython"))
