"""Environments like a user's: outside the checkout, and with no Node on the PATH."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from uv import find_uv_bin

from tests.browser.server import isolated_environment

ROOT = Path(__file__).resolve().parent.parent
# git, and what its own scripts call.
TOOLS = ("git", "git-upload-pack", "basename", "bash", "sed", "sh", "uname")


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, encoding="utf-8", errors="replace", timeout=900, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_checkout(folder):
    """A repository of the files as they are now, committed or not."""
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Copy"]):
        run("git", *author, *command, cwd=folder)
    return folder


def build(kind, checkout, folder):
    """The path of a new "wheel" or "sdist"."""
    run(find_uv_bin(), "build", f"--{kind}", "--python", sys.executable, "-o", folder, checkout)
    return next(folder.glob("simwidgets-*"))


class Environment:
    """An empty virtual environment, whose PATH has only its own commands, git and a shell."""

    def __init__(self, folder):
        self.prefix, self.home = folder / "env", folder / "home"
        self.scripts = self.prefix / ("Scripts" if os.name == "nt" else "bin")
        run(find_uv_bin(), "venv", "--python", sys.executable, self.prefix)
        tools = folder / "tools"
        tools.mkdir()
        for found in filter(None, map(shutil.which, TOOLS)):
            (tools / Path(found).name).symlink_to(found)
        self.variables = isolated_environment(self.home) | {
            "PATH": f"{self.scripts}{os.pathsep}{tools}",
            "VIRTUAL_ENV": str(self.prefix),
            "PYTHONPATH": "",
            "PYTHONDONTWRITEBYTECODE": "",
        }

    def run(self, program, *arguments, cwd):
        return run(self.scripts / program, *arguments, cwd=cwd, env=self.variables)

    def pip(self, *arguments, cwd=None):
        """uv's pip, whose cache makes an install take seconds."""
        return run(find_uv_bin(), "pip", *arguments, cwd=cwd or self.home, env=self.variables)
