"""Where each run's random numbers come from: hashes of what the run is, never of when it runs."""

import json
from collections.abc import Mapping
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

_SEED_MASK = 2**31 - 1
to_json = json.JSONEncoder(separators=(",", ":")).encode


def settings_text(settings: Mapping[str, Any]) -> str:
    """Settings as JSON in which the order of keys, and 2 against 2.0, make no difference."""
    return to_json(
        {
            name: int(value) if type(value) is float and value.is_integer() else value
            for name, value in sorted(settings.items())
        }
    )


class Numbers(NamedTuple):
    """The random numbers of all the replications of one point."""

    own: bytes
    shared: bytes  # For the streams named in `common`.
    common: tuple[str, ...]
    sharing: str
    block: int

    def place(self, replication: int) -> tuple[int, bool]:
        """Which set of numbers a replication draws, and whether as 1 - u."""
        if self.sharing == "antithetic":
            return replication >> 1, bool(replication & 1)
        return replication, self.block < 0

    def entropy(self, replication: int, use: bytes) -> bytes:
        """For a generator that can't be mirrored, so a mirrored run gets numbers of its own."""
        index, mirrored = self.place(replication)
        return blake2b(b"%b%b%d,%d" % (self.own, use, index, mirrored), digest_size=32).digest()

    def stream_entropy(self, replication: int, name: str) -> bytes:
        root = self.shared if name in self.common else self.own
        label = name.encode("utf-8", "surrogatepass")
        text = b"%bstream%d,%b" % (root, self.place(replication)[0], label)
        return blake2b(text, digest_size=32).digest()

    def seed(self, replication: int) -> int:
        """An integer below 2**31. Each step is one to one, so no two replications get the same."""
        index, mirrored = self.place(replication)
        keys = int.from_bytes(self.own, "little")
        value = (2 * index + mirrored + keys) & _SEED_MASK
        for shift in (32, 64, 96):
            value = (value ^ value >> 15) * 0x2C1B3C6D + (keys >> shift) & _SEED_MASK
        return value ^ value >> 16


def numbers_for(
    settings: str,
    *,
    seed: int,
    phase: str,
    repeat: int,
    sharing: str,
    common: tuple[str, ...] = (),
    block: int = 1,
) -> Numbers:
    """`settings` is from `settings_text`; `repeat` counts earlier points with the same ones."""
    origin = f"{seed},{repeat},{phase}".encode()
    own = shared = blake2b(origin, digest_size=16).digest()
    if sharing in ("independent", "mixed"):
        own = blake2b(shared + settings.encode(), digest_size=16).digest()
    return Numbers(own, shared, common, sharing, block)


class Entropy(ISpawnableSeedSequence):
    """Seeds a bit generator from a digest, sparing `SeedSequence`'s costly second hashing."""

    def __init__(self, digest: bytes) -> None:
        self._digest = digest
        self._sequence: np.random.SeedSequence | None = None

    def _whole(self) -> np.random.SeedSequence:
        if self._sequence is None:
            self._sequence = np.random.SeedSequence(self.entropy)
        return self._sequence

    @property
    def entropy(self) -> int:
        return int.from_bytes(self._digest, "little")

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        if n_words == 4 and dtype is np.uint64:
            return np.frombuffer(self._digest, "<u8").astype(np.uint64, copy=False)
        return self._whole().generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._whole().spawn(n_children)


def bit_generator(digest: bytes) -> np.random.PCG64:
    entropy: Any = Entropy(digest)
    return np.random.PCG64(entropy)
