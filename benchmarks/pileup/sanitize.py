"""Runs pileup's tests on a copy that is compiled with AddressSanitizer and UndefinedBehaviorSanitizer. Needs gcc.

python -m benchmarks.pileup.sanitize
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TESTS = ("tests/pileup", "tests/libraries")
FLAGS = "-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        shutil.copytree(ROOT / "src", copy / "src", ignore=shutil.ignore_patterns("*.so", "*.egg-info"))
        shutil.copytree(ROOT / "bin", copy / "bin")
        for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, copy)
        build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
        subprocess.run(build, cwd=copy, env=os.environ | {"CFLAGS": FLAGS, "LDFLAGS": FLAGS}, check=True)

        libraries = [_gcc_library(name) for name in ("libasan.so", "libstdc++.so.6")]
        env = os.environ | {
            "LD_PRELOAD": " ".join(libraries),
            "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",  # Python frees little at exit
            "PYTHONPATH": str(copy / "src"),
        }
        where = "import somatin.pileup._count as module; print(module.__file__)"
        module = Path(subprocess.check_output([sys.executable, "-c", where], env=env, text=True).strip())
        if not module.is_relative_to(copy) or b"__asan_report" not in module.read_bytes():
            raise SystemExit(f"{module} is not the sanitized build")
        tests = [sys.executable, "-m", "pytest", "-q", "--capture=sys", *TESTS, *sys.argv[1:]]
        raise SystemExit(subprocess.run(tests, cwd=ROOT, env=env, check=False).returncode)


def _gcc_library(name: str) -> str:
    return subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()


if __name__ == "__main__":
    main()
