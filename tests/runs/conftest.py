import importlib.util
import itertools
import sys
import textwrap

import pytest

_NUMBERS = itertools.count()


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import text as a user's own module, from a new file each time."""

    def imported(text, name=None):
        number = next(_NUMBERS)
        path = tmp_path / f"file_{number}.py"
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        spec = importlib.util.spec_from_file_location(name or f"users_{number}", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, spec.name, module)
        spec.loader.exec_module(module)
        return module

    return imported
