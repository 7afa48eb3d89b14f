"""A digest of a model that changes when the model is edited."""

from hashlib import blake2b
from typing import Any


def fingerprint(value: Any) -> str:
    code = getattr(value, "__code__", None)
    text = repr(value) if code is None else repr((code.co_code, code.co_names, value.__defaults__))
    return blake2b(text.encode(), digest_size=16).hexdigest()
