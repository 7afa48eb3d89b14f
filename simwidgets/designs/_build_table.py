"""The search that fills the table of generators: `python -m simwidgets.designs._build_table`.

It keeps an entry unless it finds a better one, so it can be stopped and run again.
"""

import argparse
import json
from collections.abc import Iterator

import numpy as np

from simwidgets.designs import _fraction_search as fractions
from simwidgets.designs._fraction_search import Columns, Pattern
from simwidgets.designs._fraction_table import TABLE_FILE, base_columns, tabled

Best = dict[int, tuple[Pattern, Columns]]

# The most factors to table for each number of base factors. Up to 256 runs that is half the runs,
# from which larger fractions follow. Beyond, it is as far as resolution V is known to reach.
_MOST = {3: 4, 4: 8, 5: 16, 6: 32, 7: 64, 8: 128, 9: 23, 10: 33, 11: 47, 12: 65}


def orbits(bits: int, rng: np.random.Generator) -> list[Columns]:
    """The cycles into which a random linear map splits the columns."""
    while True:
        image = np.zeros(1, dtype=int)
        for column in rng.integers(1, 2**bits, size=bits):
            image = np.concatenate([image, image ^ column])
        if np.count_nonzero(image) == 2**bits - 1:
            break
    image = image.astype(np.int16)
    powers = [image]
    while powers[-1][1] != 1:
        powers.append(image[powers[-1]])
    # A power of the map whose cycles are short enough to be used.
    lengths = [each for each in range(1, _MOST[bits] + 1) if len(powers) % each == 0]
    mapping = powers[len(powers) // rng.choice(lengths[1:] or lengths) - 1]
    cycles, seen = [], {0}
    for column in range(1, 2**bits):
        cycle = []
        while column not in seen:
            seen.add(column)
            cycle.append(column)
            column = int(mapping[column])
        if 0 < len(cycle) <= _MOST[bits]:
            cycles.append(cycle)
    return cycles


def symmetric(bits: int, rng: np.random.Generator) -> Iterator[Columns]:
    """Growing unions of cycles. The best fractions often have a symmetry that swaps never find."""
    cycles = orbits(bits, rng)
    if not 0 < len(cycles) < 2**bits / 1.7:
        return
    members = np.zeros((len(cycles), 2**bits))
    for place, cycle in enumerate(cycles):
        members[place, cycle] = 1
    sums, lengths = fractions.transform(members, bits), members.sum(axis=1)
    for _ in range(6):
        columns: Columns = []
        total, free = np.zeros(2**bits), np.arange(len(cycles))
        while len(free):
            joined, sizes = total + sums[free], len(columns) + lengths[free]
            squares = joined * joined
            threes = (squares * joined).mean(axis=1)
            fours = (squares * squares).mean(axis=1) - 3 * sizes**2 + 2 * sizes
            allowed = (threes == 0) & (sizes <= _MOST[bits]) & ((fours == 0) | (bits <= 8))
            if not allowed.any():
                break
            scores = (fours / sizes**4 * rng.uniform(1, 1.1, len(free)))[allowed]
            free = free[allowed]
            pick = rng.choice(free[scores == scores.min()] if len(columns) > bits else free)
            columns, total, free = columns + cycles[pick], total + sums[pick], free[free != pick]
            yield columns


def offer(best: Best, columns: Columns, bits: int) -> bool:
    """Keep a fraction if it is the best of its size, and then try its neighbors in size."""
    size = len(columns)
    if not bits + 1 < size <= _MOST[bits] or max(fractions.standard_form(columns)) < 2 ** (
        bits - 1
    ):
        return False
    words = fractions.pattern(columns, bits)
    if size in best and best[size][0] <= words:
        return False
    best[size] = words, columns
    for near in (size - 1, size + 1):
        offer(best, fractions.resize(columns, near, bits, range(1, 2**bits)), bits)
    return True


def explore(best: Best, bits: int, rng: np.random.Generator) -> None:
    """One round of every kind of search, on every size."""
    everything = range(1, 2**bits)
    for _ in range(40):
        for columns in symmetric(bits, rng):
            offer(best, columns, bits)
    for size in range(bits + 2, _MOST[bits] + 1):
        pools = [pool for pool in fractions.doubled(bits) if 0.75 * len(pool) < size <= len(pool)]
        if size > 5 * 2**bits / 16:
            pools = [fractions.odd_columns(bits)]
        for pool in pools:
            start = rng.permutation(pool)[:size].tolist()
            offer(best, fractions.improve(start, bits, pool, 100, rng)[1], bits)
        if size <= 2**bits / 4:
            known = best[size][1] if size in best and rng.random() < 0.5 else base_columns(bits)
            kept = rng.permutation(known)[: max(bits, size - 4)].tolist()
            start = fractions.resize(kept, size, bits, everything)
            steps = 300 if bits <= 8 else 20
            offer(best, fractions.improve(start, bits, everything, steps, rng)[1], bits)


def save(bits: int, best: Best) -> None:
    table = json.loads(TABLE_FILE.read_text(encoding="utf-8"))
    for size, (_, columns) in best.items():
        generated = [each for each in fractions.standard_form(columns) if each.bit_count() > 1]
        table[f"{2**bits} {size}"] = sorted(generated)
    keys = sorted(table, key=lambda key: [int(part) for part in key.split()])
    lines = ",\n".join(f'"{key}": {json.dumps(table[key], separators=(",", ":"))}' for key in keys)
    TABLE_FILE.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=int, nargs="+", choices=[2**bits for bits in _MOST])
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    for bits in (runs.bit_length() - 1 for runs in arguments.runs):
        known = (tabled(size, bits) for size in range(bits + 2, _MOST[bits] + 1))
        best = {len(each): (fractions.pattern(each, bits), each) for each in known if each}
        for done in range(arguments.rounds):
            before = dict(best)
            explore(best, bits, rng)
            save(bits, best)
            better = [size for size in sorted(best) if best[size] != before.get(size)]
            print(f"{2**bits} runs, round {done + 1}: better at {better}", flush=True)


if __name__ == "__main__":
    main()
