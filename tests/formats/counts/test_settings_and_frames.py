import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import HGate, IGate, RYGate, SXGate, XGate
from qiskit.quantum_info import random_clifford
from qiskit_aer import AerSimulator

import qsymm
from qsymm.formats.counts.normalise import normalise_counts
from qsymm.formats.counts.settings import setting_shots


def counts(data, width=None):
    return normalise_counts(data, {"": width})[""]


def tables(data, **options):
    """{setting: counts}, with qubit 0 rightmost."""
    shots, found = setting_shots(data, **options), {}
    for bases, bits, count in zip(shots.bases, shots.bits, shots.counts, strict=True):
        table = found.setdefault("".join("XYZI"[k] for k in bases[::-1]), {})
        key = "".join(map(str, bits[::-1]))
        table[key] = table.get(key, 0) + int(count)
    return found


@pytest.mark.parametrize("keys", [{"m": [0, 1, 2]}, {"a": [0, 1], "b": [2]}, {"z": [1]}])
def test_cirqs_frame_is_a_row_for_each_shot(saved, keys):
    cirq = pytest.importorskip("cirq")
    q = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.H.on_each(q[:2]), cirq.CCX(*q))
    circuit.append(cirq.measure(*(q[k] for k in on), key=key) for key, on in keys.items())
    result = cirq.Simulator(seed=1).run(circuit, repetitions=90)
    for form in (result.data, qsymm.read_counts(saved(result.data.to_csv()))):
        assert counts(form) == counts(result)


@pytest.mark.parametrize(
    "text",
    [
        "\tm\n0\t3\n1\t0\n2\t3\n",
        "m,\n3,0\n0,1\n3,2\n",
        "shot;m;note\n(1);(bits);\n1;3,0;seen\n2;0,0;\n3;3E+00;\n",
    ],
)
def test_a_frame_as_a_spreadsheet_saves_it(saved, text):
    assert counts(qsymm.read_counts(saved(text))) == {"11": 2, "00": 1}


def test_a_frame_takes_the_width_of_its_circuit(saved):
    assert counts(qsymm.read_counts(saved(",out\n0,1\n1,2\n2,1\n")), 3) == {"100": 2, "010": 1}
    with pytest.raises(qsymm.InputError, match="ambiguous"):
        qsymm.read_counts(saved(",n\n0,480\n1,3\n2,7\n3,510\n"))


@pytest.mark.parametrize(
    "text",
    [
        "outcome;count\n001;12 000\n110;7\nTotal;12 007\n",
        "count,outcome\n12000,001\n7,110\n12007,sum\n",
        "outcome,count\n(bits),(shots)\n001,12000\n110,7\n",
        "count,outcome\n[shots],-\n12000,001\n7,110\n",
        '{"001": "12000", "110": "7", "total": 12007}',
        '{"(1, 0, 0)": 12000, "(0, 1, 1)": 7}',
        'outcome,count\n"(1, 0, 0)",12000\n"(0, 1, 1)",7\n',
    ],
)
def test_totals_units_and_tuples(saved, text):
    assert counts(qsymm.read_counts(saved(text))) == {"001": 12000, "110": 7}


def test_a_total_that_does_not_add_up_is_refused(saved):
    with pytest.raises(qsymm.InputError, match="total is given as 30"):
        qsymm.read_counts(saved("outcome,count\n01,12\n10,7\nTotal,30\n"))


WANTED = {"XZ": {"01": 3, "11": 1}, "YY": {"10": 2}}


@pytest.mark.parametrize(
    "data",
    [
        {"device": {"name": "a"}, "date": [2026, 1], "data": {"runs": 2, "settings": WANTED}},
        {"shots": 6, **WANTED},
        {k: {key: str(n) for key, n in table.items()} for k, table in WANTED.items()},
        {k: {"counts": table, "shots": 4} for k, table in WANTED.items()},
        {"results": [{"basis": k, "counts": table} for k, table in WANTED.items()]},
    ],
)
def test_settings_among_other_things(saved, data):
    assert tables(data) == tables(saved(f"A title\n{json.dumps(data)}")) == WANTED


def test_a_table_of_settings_in_any_column_order(saved):
    assert tables(saved("count,outcome,basis\n3,01,XZ\n1,11,XZ\n2,10,YY\n6,,Total\n")) == WANTED


def test_a_qubit_that_was_not_measured():
    assert tables({"XIZ": {"001": 4}, "IYI": {"1": 2}}) == {"XIZ": {"001": 4}, "IYI": {"010": 2}}
    assert tables({"XZI": {"10": 4}}, bit_order="big") == {"IZX": {"001": 4}}


def test_rows_of_bases_and_signs(saved):
    rows = "Z -1 X 1\n" * 3 + "Z -1 X -1\n" + "Y +1 Y -1\n" * 2
    assert tables(saved("2\n" + rows)) == tables(saved(rows.replace(" ", ","))) == WANTED
    for text, message in (("3\n" + rows, "declares 3"), (rows + "Z 1 X", "line 7")):
        with pytest.raises(qsymm.InputError, match=message):
            setting_shots(saved(text))


def test_tomography_data_with_the_circuits_own_clbits():
    metadata = {"m_idx": [0, 1], "clbits": [1, 2], "cond_clbits": None}
    shots = [{"metadata": metadata, "counts": {"01 0": 2, "01 1": 1, "11 0": 1}}]
    assert tables(shots) == {"XZ": WANTED["XZ"]}
    assert "measurement_indices" in setting_shots(shots).notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_real_tomography_with_its_own_basis_and_qubits(seed):
    library = pytest.importorskip("qiskit_experiments.library.tomography")
    clifford, circuit = random_clifford(3, seed), QuantumCircuit(3, 1)
    circuit.measure(0, 0)
    circuit.compose(clifford.to_circuit(), inplace=True)

    def data(turns, indices):
        basis = library.basis.LocalMeasurementBasis("own", turns)
        experiment = library.StateTomography(
            circuit, measurement_basis=basis, measurement_indices=indices, analysis=None
        )
        return experiment.run(AerSimulator(seed_simulator=seed), shots=200).block_for_results()

    order = np.random.default_rng(seed).permutation(3).tolist()
    result = qsymm.decode_settings(data([SXGate(), XGate(), HGate()], order))
    assert all(label in result for label in clifford.to_labels(mode="S"))
    with pytest.raises(qsymm.InputError, match="does not measure X, Y or Z"):
        setting_shots(data([IGate(), RYGate(1)], [1]))
