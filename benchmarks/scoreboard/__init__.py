"""The scoreboard: somatin's commands on every set and case with a known answer, held against committed figures."""

import os

# Before numpy loads, so that each process uses one core and sums do not depend on the machine's.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"
