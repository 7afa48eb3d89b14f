"""What the benchmarks share: timing, peers' environments, and the page that holds the figures."""

import json
import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"


def cpu_seconds(work, repeats=3):
    """The least processor time of a few calls, which other load on the machine barely moves."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peer_python(name, requirements):
    """The interpreter of an environment that holds a peer, made on first use."""
    folder = ROOT / ".venvs" / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "requirements.json"
    if not stamp.exists() or json.loads(stamp.read_text(encoding="utf-8")) != requirements:
        uv = [sys.executable, "-m", "uv", "--quiet"]
        subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, folder], check=True)
        subprocess.run([*uv, "pip", "install", "--python", python, *requirements], check=True)
        stamp.write_text(json.dumps(requirements), encoding="utf-8")
    return python


def run_peer(python, module, *arguments):
    """Run a module of the checkout under a peer's interpreter; its last line is a JSON answer."""
    command = [python, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8", check=True)
    return json.loads(done.stdout.splitlines()[-1])


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(module, title, text):
    """Replace one section of the page: its method and tables, then its command and machine."""
    machine = (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}"
    )
    section = f"## {title}\n\n{text.strip()}\n\n`python -m benchmarks {module}` on {machine}.\n"
    head, *others = re.split(r"(?m)^(?=## )", PAGE.read_text(encoding="utf-8"))
    kept = [other for other in others if not other.startswith(f"## {title}\n")]
    parts = [head, *sorted([*kept, section])]
    PAGE.write_text("\n\n".join(part.strip() for part in parts) + "\n", encoding="utf-8")
    print(section)
