from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qsymm

RING = 'group = { kind = "dihedral", n = 6 }\n[representation]\nkind = "permuting-qubits"\n'
PAULI = '[representation]\nkind = "weyl"\nsites = 1\n'
FILES = {
    'kind = "stabilizers"\nstate = "steane_zero.qasm"\nqubits = "3-6"\ncode = [[1, 1, 1, 1]]': 4,
    'kind = "stabilizers"\nstate = "qutrit_pair.qasm"\ndim = 3': 9,
    'kind = "cut"\nstate = "three_parts.qasm"': 8,
    'kind = "translation"\nstate = "dimers.qasm"\nsites = true': 3,
    f'kind = "state"\nstate = "dimers.qasm"\n{RING}': 3,
    f'kind = "normal-core"\nstate = "dimers.qasm"\n{RING}': 3,
    'kind = "normal-core"\ngroup = "2^3"\noracle = "simon_oracle.qasm"': 2,
    'kind = "unitary"\nunitary = "toffoli.qasm"\ngroup = { kind = "symmetric", n = 3 }\n'
    'representation = { kind = "permuting-qubits" }': 2,
    'kind = "hamiltonian"\nhamiltonian = "ising_chain.txt"': 2,
    f'kind = "subset"\nstates = ["zero.npy", "one.json"]\n{PAULI}': 4,
    'kind = "subspace"\nencoder = "steane_encoder.qasm"\nlogical = [2]': 256,
    'kind = "subspace"\nbasis = ["one.json"]': 2,
    'kind = "conjugate"\ndensity_matrix = "mixed.json"': 2,
    f'kind = "conjugate"\nstate = "mixed.json"\nresolution = 0.3\n{PAULI}': 2,
    'kind = "state"\nstate = "one.json"\ngroup = "2"\n[representation]\ngenerators = ["z.qasm"]': 1,
    'kind = "state"\nstate = "one.json"\ngroup = "2"\n[representation]\ngenerators = ["z.qasm"]\n'
    'phases = ["1/2"]': 2,
}


@pytest.fixture
def write(workspace):
    folder = workspace / "circuits"
    np.save(folder / "zero.npy", [1, 0])
    (folder / "one.json").write_text("[0, 1]")
    (folder / "mixed.json").write_text("[[0.9, 0], [0, 0.1]]")
    (folder / "z.qasm").write_text("qreg q[1];\nz q;")

    def write(text, encoding="utf-8"):
        (folder / "problem.toml").write_bytes(text.encode(encoding))
        return folder / "problem.toml"

    return write


@pytest.mark.parametrize("text", FILES, ids=range(len(FILES)))
def test_every_kind(text, write):
    assert qsymm.learn(qsymm.read_problem(write(text)), seed=1).subgroup.order == FILES[text]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding(encoding, write):
    text = "# Café\r\n\r\n" + Path("circuits/simon.toml").read_text().replace("\n", "\r\n")
    assert qsymm.learn(qsymm.read_problem(write(text, encoding)), seed=1).generators == ((1, 0, 1),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "cut"\nstate =', "not valid TOML"),
        ('kind = "cut"', "state is missing"),
        ('kind = "cuts"', "must be one of"),
        ('kind = "cut"\nstate = "toffoli.qasm"\nqbits = [0]', "qbits means nothing"),
        ('kind = "cut"\nstate = "../circuits2/toffoli.qasm"', "not inside"),
        ('kind = "translation"\nstate = "toffoli.qasm"\nsites = "no"', "true or false"),
        ('format_version = 2\nkind = "cut"', "upgrade"),
        (
            f'kind = "state"\nstate = "dimers.qasm"\n{RING}up_to_phase = true',
            "representation.up_to_phase means nothing",
        ),
    ],
)
def test_faults_are_named(text, message, write):
    with pytest.raises(qsymm.InputError, match=rf"problem\.toml.*{message}"):
        qsymm.read_problem(write(text))


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_damage_gives_a_problem_or_one_of_our_errors(write, data):
    lines = data.draw(st.sampled_from(list(FILES))).splitlines()
    index = data.draw(st.integers(0, len(lines) - 1))
    value = data.draw(
        st.sampled_from(
            [
                "0",
                "-1",
                "7",
                "1.5",
                "[]",
                "[[]]",
                '["a"]',
                "[-1]",
                "{}",
                '""',
                "true",
                '"z.qasm"',
                '"mixed.json"',
                '"3"',
            ]
        )
    )
    lines[index] = data.draw(
        st.sampled_from(["", lines[index][:-2], f"{lines[index].partition('=')[0]}= {value}"])
    )
    try:
        experiment = qsymm.compile(qsymm.read_problem(write("\n".join(lines))))
    except qsymm.QsymmError:
        return
    assert experiment.names


def test_one_registration_gives_a_problem_file_and_a_run_folder(tmp_path):
    @qsymm.register_problem
    class Parity(qsymm.Problem):
        kind = "test-parity"

        def __init__(self, state):
            self.state = qsymm.as_state(state)

        @classmethod
        def from_table(cls, table):
            return cls(table.file("state"))

        def first_round(self, style):
            flip = qsymm.Representation.shift(qsymm.AbelianGroup([2]))
            return qsymm.symmetry_round([self.state], flip, style)

    (tmp_path / "plus.qasm").write_text("qreg q[1]; h q[0];")
    (tmp_path / "p.toml").write_text('kind = "test-parity"\nstate = "plus.qasm"')
    folder = qsymm.save_experiment(
        qsymm.compile(qsymm.read_problem(tmp_path / "p.toml")), tmp_path / "run"
    )
    result = qsymm.decode(folder, {"0": 2000}, exact=True)
    assert (result.problem, result.subgroup.order) == ("test-parity", 2)
    with pytest.raises(qsymm.InputError, match="taken by HiddenCut"):
        qsymm.register_problem(type("Other", (Parity,), {"kind": "cut"}))
