"""What the wizard remembers in the study file, apart from the study's own decisions."""

import os
from typing import Any

from simwidgets.errors import InputError
from simwidgets.runs import Store


def this_notebook() -> str:
    """The notebook's file name, which Jupyter's server tells its kernels."""
    return os.environ.get("JPY_SESSION_NAME", "").replace("\\", "/").rpartition("/")[2]


class Memory:
    """Only conveniences are kept here, so a file that can't take them is no error."""

    def __init__(self, store: Store) -> None:
        self._store = store
        try:
            saved = store.read_document("wizard")
        except InputError:
            saved = None
        self._values: dict[str, Any] = saved if isinstance(saved, dict) else {}
        self._release()

    def get(self, name: str, kind: type) -> Any:
        return value if isinstance(value := self._values.get(name), kind) else None

    def note(self, **values: Any) -> None:
        if any(self._values.get(name) != value for name, value in values.items()):
            self._values |= values
            try:
                self._store.write_document("wizard", self._values)
            except InputError:
                return
            self._release()

    def _release(self) -> None:
        if self._store.path is not None:
            self._store.close()
