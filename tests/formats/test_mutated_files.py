"""Valid files with seeded damage: each ends in a value or in one of our errors."""

import json
import random
import re

import pytest

from qsymm.errors import QsymmError
from tests.formats.samples import OTHER_SAMPLES, SAMPLES

ALL = SAMPLES | OTHER_SAMPLES
PIECES = [
    *"0123456789-+*/^.,;:'\"()[]{}#@$!=_ \t\n\\eijqIXZ²٣π\x1b",
    *("nan", "1e999", "9" * 30, "9" * 5000, "null", "true", "[]", "{}", "()", '""', "0x", "->"),
    *("if(c==1)", "reset q;", "barrier;", "gate ", "inv @", "pow(0.5) @", "rec[-9]", "sweep[0]"),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 0, 1, 1, 2, 5, 20])
        source = rng.randrange(len(data) + 1)
        piece = rng.choice(PIECES).encode()
        options = [b"", piece, piece, piece, data[source : source + 12], rng.randbytes(1)]
        data = data[:start] + rng.choice(options) + data[end:]
    return data if rng.random() < 0.9 else data[: rng.randrange(len(data) + 1)]


NUMBERS = [b"0", b"-1", b"2", b"17", b"0.5", b"99999999", b"1e999999999", b"9" * 40]
VALUES = [None, True, -1, 0, 3, 10**30, 0.5, "", "x", "01", [], [[]], [1], [[0, 1]], {}, {"0": 1}]


def with_another_number(data, rng):
    number = rng.choice(list(re.finditer(rb"\d+|$", data)))
    return data[: number.start()] + rng.choice(NUMBERS) + data[number.end() :]


def with_another_value(value, rng):
    if not isinstance(value, dict | list) or not value or rng.random() < 0.2:
        return rng.choice(VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[key] = with_another_value(value[key], rng)
    return value


def mutated(data, rng):
    kind = rng.random()
    if kind < 0.4 and data.startswith((b'{"', b"[")):
        return json.dumps(with_another_value(json.loads(data), rng)).encode()
    return with_another_number(data, rng) if kind > 0.8 else damaged(data, rng)


@pytest.mark.parametrize("trials", [60, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ALL)
def test_damaged_input_gives_a_value_or_one_of_our_errors(saved, name, trials):
    read, content = ALL[name]
    read(path := saved(content))
    data, rng = path.read_bytes(), random.Random(f"{name} {trials}")
    messages = []
    for _ in range(trials):
        path = saved(mutated(data, rng))
        try:
            read(path)
        except QsymmError as error:
            messages.append(str(error))
        except BaseException as error:
            error.add_note(f"input: {path.read_bytes()[:600]!r}")
            raise
    assert 0 < len(messages) < trials
    assert [m for m in messages if not m.isprintable() or len(m) > 700] == []
