"""A Jupyter server that shares no settings or state with the person who runs the tests."""

import contextlib
import json
import os
import subprocess
import time
import urllib.request

import psutil

PATIENCE = 180  # Seconds. Waits end as soon as they can, so this matters only on a busy machine.
_FOLDERS = (
    "IPYTHONDIR",
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_PATH",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
)
_CONFIG = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0, "open_browser": False},
    "LabApp": {
        "open_browser": False,
        "expose_app_in_browser": True,
        "news_url": None,
        "extension_manager": "readonly",
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    },
    "JupyterNotebookApp": {"expose_app_in_browser": True},
}


def isolated_environment(home, inherited=os.environ):
    """Variables that send all of Jupyter's settings and state to folders under `home`."""
    for name in _FOLDERS:
        (home / name).mkdir(parents=True, exist_ok=True)
    kept = {name: value for name, value in inherited.items() if "JUPYTER" not in name}
    return kept | {name: str(home / name) for name in _FOLDERS}


class Server:
    """Runs a command that starts Jupyter, and waits until it answers."""

    def __init__(self, command, home, *, cwd, inherited=os.environ):
        self.home = home
        self.root = cwd
        environment = isolated_environment(home, inherited)
        config = home / "JUPYTER_CONFIG_DIR" / "jupyter_server_config.json"
        config.write_text(json.dumps(_CONFIG), encoding="utf-8")
        with (home / "log").open("wb") as log:
            self._process = subprocess.Popen(
                command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    def __enter__(self):
        deadline = time.monotonic() + PATIENCE
        while self._process.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(OSError, ValueError, StopIteration):
                found = next((self.home / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json"))
                details = json.loads(found.read_text(encoding="utf-8"))
                self.url, self.token = details["url"], details["token"]
                self.request("api/status")
                return self
            time.sleep(0.1)
        self.__exit__()
        raise AssertionError(f"Jupyter did not start:\n{self.log}")

    def __exit__(self, *_):
        with contextlib.suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self._process.pid)
            for process in [*parent.children(recursive=True), parent]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
        self._process.wait()

    @property
    def log(self):
        return (self.home / "log").read_text(encoding="utf-8", errors="replace")

    def request(self, path, method="GET", *, token=True, body=None):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=PATIENCE) as response:
            return response.read().decode("utf-8")
