"""Run the named benchmarks, or all of them, each in a process of its own on one thread."""

import os
import subprocess
import sys
from pathlib import Path

here = Path(__file__).parent
known = sorted(path.stem for path in here.glob("[!_]*.py"))
names = sys.argv[1:] or known
if unknown := sorted(set(names) - set(known)):
    sys.exit(f"No benchmark called {unknown[0]!r}. Choose from {', '.join(known)}.")
environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
failed = [
    name
    for name in names
    if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], env=environment)
]
sys.exit(f"These failed: {', '.join(failed)}." if failed else 0)
