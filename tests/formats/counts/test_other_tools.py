import io
import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import (
    BitArray,
    DataBin,
    PrimitiveResult,
    SamplerPubResult,
    StatevectorSampler,
)
from qiskit_ibm_runtime import RuntimeEncoder

import qsymm
from qsymm.errors import InputError
from qsymm.formats.counts.files import read_counts
from qsymm.formats.counts.normalise import noted_counts

SHOTS = np.array([[1, 0, 0]] * 3 + [[0, 1, 1]])
WANTED = {"a": {"001": 3, "110": 1}}
BRAKET = {"braketSchemaHeader": {}, "measuredQubits": [0, 1, 2]}
BITS = [["c", [2]], ["c", [0]], ["c", [1]]]


def written(save, **options):
    stream = io.BytesIO()
    save(stream, SHOTS, **options)
    return stream.getvalue()


def from_ibm():
    low, high = (BitArray.from_bool_array(part, "little") for part in np.hsplit(SHOTS == 1, [1]))
    result = PrimitiveResult([SamplerPubResult(DataBin(z=low, a=high))])
    return json.loads(json.dumps(result, cls=RuntimeEncoder))


@pytest.mark.parametrize(
    "result",
    [
        from_ibm(),
        {"results": [{"data": {"c": {"samples": ["0x1", "0x6", "0x1", "0x1"], "num_bits": 3}}}]},
        BRAKET | {"measurements": SHOTS.astype(str).tolist()},
        BRAKET
        | {"measurementProbabilities": {"100": 0.75, "011": 0.25}, "taskMetadata": {"shots": 4}},
        {"qubits": [], "bits": BITS, "shots": {"width": 3, "array": [[64], [64], [64], [160]]}},
    ],
)
def test_a_saved_result_knows_its_bit_order(saved, result):
    data = read_counts(saved(json.dumps(result)))
    counts, notes = noted_counts(data, {"a": 3})
    assert counts == WANTED
    assert not any("bit order" in note for note in notes)
    counts, notes = noted_counts(data, {"a": 3}, bit_order={"big": "little"}.get(data.order, "big"))
    assert counts == WANTED
    assert any("state their own" in note for note in notes)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (written(np.save), "shots"),
        (written(np.savetxt), "shots"),
        (written(np.savetxt, fmt="%d", delimiter=","), "shots"),
        ("Shots of run 5\n1;0;0\n1;0;0\n1;0;0\n0;1;1", "shots"),
        ("0,1,2\n1,0,0\n1,0,0\n1,0,0\n0,1,1", "shots"),
        (json.dumps(SHOTS.tolist()), "shots"),
        (json.dumps([(SHOTS == 1).tolist()]), "shots"),
        ("100\n100\n100\n011\n", "shots.01"),
    ],
)
def test_a_matrix_of_shots_starts_with_clbit_0_unless_told(saved, content, name):
    data = read_counts(saved(content, name))
    counts, (note,) = noted_counts(data, {"a": 3})
    assert counts == WANTED
    assert "assumed: clbit 0 comes first" in note
    assert noted_counts(data, {"a": 3}, bit_order="little") == ({"a": {"100": 3, "011": 1}}, ())


def test_plain_counts_note_the_default_order():
    assert "assumed: clbit 0 comes last" in noted_counts(WANTED, {"a": 3})[1][0]
    assert noted_counts(WANTED, {"a": 3}, bit_order="little") == (WANTED, ())


@pytest.mark.parametrize("text", ["[[1, 0], [1, 1], [1, 0]]", "1,0\n1,1\n1,0", "1 0\n1 1\n1 0"])
def test_rows_of_two_bits_are_shots(saved, text):
    assert noted_counts(read_counts(saved(text)), {"a": 2})[0] == {"a": {"01": 2, "11": 1}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[0, 1], [1, 1]]", "ambiguous"),
        ("0,1\n1,1", "ambiguous"),
        ("1,0,0\n1,0,2", "line 2"),
        ("1,O,0\n1,0,1\n1,0,1", "line 1"),
        ('{"cirq_type": "Circuit"}', "comes from Cirq, but is no whole result"),
        ('{"__type__": "QuantumCircuit", "__value__": ""}', "not a sampler's result"),
    ],
)
def test_what_is_unclear_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_counts(saved(text))


def test_pandas_tables_as_objects_and_as_files(saved):
    pandas = pytest.importorskip("pandas")
    series, frame = pandas.Series(WANTED["a"]), pandas.DataFrame(SHOTS)
    named = series.rename_axis("bitstring").reset_index(name="count")
    for table in (series, series.to_frame(), frame, frame.value_counts(), named):
        assert noted_counts(table, {"a": 3})[0] == WANTED
        assert noted_counts(read_counts(saved(table.to_csv())), {"a": 3})[0] == WANTED


def test_cirq_results_go_by_key(saved):
    cirq = pytest.importorskip("cirq")
    columns = {f"c_{name}": SHOTS[:, [k]] for k, name in ((2, 10), (0, 1), (1, 2))}
    result = cirq.ResultDict(measurements=columns)
    texts = cirq.to_json(result), str(result), result.data.to_csv()
    for data in (result, [result], *(read_counts(saved(text)) for text in texts)):
        assert noted_counts(data, {"a": 3}) == (WANTED, ())


def test_leakage_points_to_the_other_order():
    group = qsymm.AbelianGroup([3, 4])
    experiment = qsymm.compile(
        qsymm.StateSymmetry(np.eye(12)[0], qsymm.Representation.shift(group))
    )
    counts = {f"{b:02b}{a:02b}"[::-1]: 50 for a in range(3) for b in range(4)}
    assert "points to the other bit order" in " ".join(experiment.recover(counts).notes)
    assert "bit order" not in " ".join(experiment.recover(counts, bit_order="big").notes)


@pytest.mark.parametrize("exact", [True, False])
def test_a_failed_second_round_points_to_the_other_order(exact):
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.u(1.0, 0.8, 0, 2)

    def flipped(experiment):
        pubs = StatevectorSampler(seed=1).run(experiment.circuits, shots=3000).result()
        tables = [{key[::-1]: n for key, n in pub.data.c.get_counts().items()} for pub in pubs]
        return experiment.recover(tables, exact=exact)

    second = flipped(flipped(qsymm.compile(qsymm.StabilizerGroup(circuit))).next)
    assert "wrong bit order" in " ".join(second.notes)
