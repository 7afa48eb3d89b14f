import json
import re
import shutil
import tarfile
import urllib.error

import nbformat
import pytest

import simwidgets as sw
from tests.browser.server import Server
from tests.installation import ROOT, Environment, build, copy_of_checkout, run

STUDY = """
import sys
import simwidgets as sw
study = sw.Study(sw.examples.clinic, response="wait")
study.complete()
assert sw.__file__.startswith(sys.prefix), sw.__file__
print(study.results.frame.groupby("doctors")["wait"].mean().idxmin())
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return copy_of_checkout(tmp_path_factory.mktemp("checkout"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("user"))


@pytest.fixture(scope="module", params=["wheel", "sdist", "git"])
def installed(request, checkout, environment, tmp_path_factory):
    """The dependencies stay from one kind to the next, since compiling them takes the longest."""
    assert not shutil.which("node", path=environment.variables["PATH"])
    assert not any(path.is_file() for path in environment.prefix.glob("**/simwidgets*/*"))
    if request.param == "git":
        address = f"git+{checkout.as_uri()}"
    else:
        address = build(request.param, checkout, tmp_path_factory.mktemp("dist")).as_uri()
    environment.pip("install", f"simwidgets[lab] @ {address}")
    yield environment
    environment.pip("uninstall", "simwidgets")


def test_an_install_runs_a_study(installed, tmp_path):
    assert installed.run("python", "-c", STUDY, cwd=tmp_path).split()[-1] == "5"


def test_an_install_makes_a_notebook_from_a_template(installed, tmp_path):
    installed.run("simwidgets", "new", "mine", "--template", "selection", cwd=tmp_path)
    template = ROOT / "notebooks" / "templates" / "selection.ipynb"
    assert nbformat.read(tmp_path / "mine.ipynb", 4) == nbformat.read(template, 4)


def test_an_install_serves_the_quick_start_and_the_extension_behind_a_token(installed, tmp_path):
    home = tmp_path / "home"
    settings = home / "JUPYTER_CONFIG_DIR" / "jupyter_server_config.py"
    settings.parent.mkdir(parents=True)
    settings.write_text("c.IdentityProvider.token = c.ServerApp.token = ''", encoding="utf-8")
    command = [installed.scripts / "simwidgets", "lab", "my work ρ", "--no-browser"]
    with Server(command, home, cwd=tmp_path, inherited=installed.variables) as server:
        assert json.loads(server.request("api/contents/01-quick-start.ipynb"))["content"]["cells"]
        assert (tmp_path / "my work ρ" / "01-quick-start.ipynb").exists()
        assert f"/lab/tree/01-quick-start.ipynb?token={server.token}" in server.log
        with pytest.raises(urllib.error.HTTPError, match="403"):
            server.request("api/contents", token=False)
        page = re.search(r'id="jupyter-config-data"[^>]*>(.*?)</', server.request("lab"), re.S)
        extensions = {each["name"]: each for each in json.loads(page[1])["federated_extensions"]}
        entry = extensions["simwidgets-extension"]["load"]
        assert "simwidgets" in server.request(f"lab/extensions/simwidgets-extension/{entry}")


def test_the_sdist_holds_the_extensions_source_but_not_its_dependencies(tmp_path):
    with tarfile.open(build("sdist", ROOT, tmp_path)) as archive:
        parts = {part for name in archive.getnames() for part in name.split("/")}
    assert {"index.ts", "package-lock.json", "py.typed", "LICENSE"} <= parts
    assert not {"node_modules", ".venv", ".venvs"} & parts


def test_the_package_its_metadata_and_the_extension_have_one_version():
    extension = json.loads((ROOT / "extension" / "package.json").read_text(encoding="utf-8"))
    assert extension["version"] == sw.__version__
    assert f'\nversion = "{sw.__version__}"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_the_lock_file_ties_nobody_to_a_registry():
    lock = json.loads((ROOT / "extension" / "package-lock.json").read_text(encoding="utf-8"))
    packages = [details for name, details in lock["packages"].items() if name]
    assert packages
    assert all("integrity" in details and "resolved" not in details for details in packages)


def test_binders_own_steps_install_the_checkout_and_open_the_quick_start(
    checkout, tmp_path, monkeypatch
):
    from repo2docker.buildpacks import PythonBuildPack
    from repo2docker.buildpacks.conda.supported_python_version import SUPPORTED_PYTHON_VERSION

    monkeypatch.chdir(checkout)
    pack = PythonBuildPack(base_image="none")
    assert pack.detect()
    assert pack.runtime[1] == pack.python_version in SUPPORTED_PYTHON_VERSION
    # Steps before the checkout is copied could not install it.
    assert not [step for _, step in pack.get_preassemble_scripts() if "pip" in step]

    image = Environment(tmp_path)
    # From uv's cache, to leave Binder's own pip only the project to install.
    image.pip("install", "pip", "--requirements", "binder/requirements.txt", cwd=checkout)
    image.pip("uninstall", "simwidgets")
    steps = [step for _, step in pack.get_assemble_scripts()] + pack.get_post_build_scripts()
    variables = image.variables | {"KERNEL_PYTHON_PREFIX": str(image.prefix)}
    run("bash", "-e", "-c", "\n".join(steps), cwd=checkout, env=variables)

    assert sw.__version__ in image.run("simwidgets", "--version", cwd=tmp_path)
    assert (image.prefix / "share/jupyter/labextensions/simwidgets-extension/static").is_dir()
    (saved,) = (image.home / "JUPYTERLAB_WORKSPACES_DIR").glob("default-*")
    layout = json.loads(saved.read_text(encoding="utf-8"))["data"]["layout-restorer:data"]
    assert layout["main"]["current"] == "notebook:notebooks/01-quick-start.ipynb"
