import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import qsymm

STEANE = "stabilizers circuits/steane_zero.qasm"


def test_each_command(command):
    assert command("cut circuits/three_parts.qasm --seed 1 --json")["parts"] == [
        [0, 3],
        [1, 2, 5],
        [4],
    ]
    assert command("translation circuits/period_four.qasm --seed 1 --json")["period"] == 4
    assert command("translation circuits/dimers.qasm --sites --seed 1 --json")["period"] == 2
    assert set(command("unitary circuits/toffoli.qasm --seed 1 --json")["paulis"]) == {
        "XII",
        "IIZ",
        "IZI",
    }
    assert command("hamiltonian circuits/ising_chain.txt --seed 1 --json")["paulis"] == ["XXX"]
    assert (
        command("subspace circuits/steane_encoder.qasm --logical 2 --seed 1 --json")["order"] == 256
    )
    qutrits = command("stabilizers circuits/qutrit_pair.qasm --dim 3 --seed 1 --json")
    assert (qutrits["generators"], qutrits["phases"]) == ([[1, 1, 0, 0], [0, 0, 1, 2]], ["0", "0"])
    assert command(f"{STEANE} --qubits 3-6 --seed 1 --json")["paulis"] == ["+XXXX", "+ZZZZ"]


def test_codes(command):
    assert command("code 9 --zero-sum --json")["length"] == 4
    best = command("code 4 --optimize rate --max-length 6 --json")
    assert (best["length"], best["dimension"], best["modulus"]) == (6, 2, 4)
    Path("hamming.json").write_text(json.dumps(command("code 2 --zero-sum --optimize rate --json")))
    assert command(f"{STEANE} --code hamming.json --seed 1 --json")["order"] == 128
    assert "rate" in command("code 12").stdout


def test_a_seed_repeats_and_a_drawn_one_is_reported(command):
    first = command(f"{STEANE} --json")
    assert command(f"{STEANE} --seed {first['seed']} --json") == first


@pytest.mark.parametrize(("option", "qiskit_order"), [("", "ZII"), ("--qubit-order big", "IIZ")])
def test_a_hamiltonian_is_answered_in_its_files_order(option, qiskit_order, command):
    Path("h.txt").write_text("1 ZII\n1 IXI\n1 IZI\n1 IIX\n1 IIZ\n")
    text = command(f"hamiltonian h.txt --classical {option}").stdout
    assert "\n  ZII\n" in text
    assert ("assumed" in text) == (not option)
    assert command(f"hamiltonian h.txt {option} --seed 1 --json")["paulis"] == [qiskit_order]


def test_a_large_group_is_shortened(command):
    Path("wide.qasm").write_text("OPENQASM 2.0;\nqreg q[300];\nx q[1];")
    lines = command("stabilizers wide.qasm --seed 1").stdout.splitlines()
    assert lines[:3] == ["Certified: Z_2^300", "  +Z0", "  -Z1"]
    assert len(lines) < 30


@pytest.mark.slow
def test_a_dry_run_runs_nothing(command, workspace):
    cost = command(f"{STEANE} --dry-run --backend fake_fez --json")
    assert (cost["shots"], cost["qubits"] >= 14, cost["seconds"] > 0) == (10_000, True, True)
    assert "two-qubit gates" in command(f"{STEANE} --dry-run").stdout
    assert os.listdir(workspace) == ["circuits"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stabilizers nowhere.qasm", "no such file"),
        ("stabilizers circuits/ising_chain.txt", "line"),
        (f"{STEANE} --dim 3", "no whole number"),
        (f"{STEANE} --qubits 3-1", "rising"),
        (f"{STEANE} --epsilon 2", "between 0 and 1"),
        (f"{STEANE} --epsilon 1e-12", "too many"),
        (f"{STEANE} --shots 0", "at least 1"),
        (f"{STEANE} --backend quantum", "one-copy"),
        (f"{STEANE} --backend fake_fezz", "fake_fez"),
        (f"{STEANE} --backend fake_manila", "14 qubits"),
        (f"{STEANE} --backend fake_berlin --form iterative", "reset"),
        (f"{STEANE} --code short", "best-rate"),
        (f"{STEANE} --threshold 0.5", "noisy"),
        (f"{STEANE} --no-wait", "local"),
        (f"{STEANE} --plot picture.doc", ".png"),
        (f"{STEANE} --export circuits", "already exists"),
        (f"{STEANE} --run-dir circuits", "already exists"),
        (f"{STEANE} --qasm 3", "--export"),
        ("cut circuits/three_parts.qasm --backend stim", "Clifford"),
        ("translation circuits/period_four.qasm --modulus 4 --sites", "not both"),
        ("subspace circuits/steane_encoder.qasm --logical 7", "0 to 6"),
        ("code 1", "at least 2"),
        ("code 8 --max-length 4", "length 5"),
        ("decode circuits", "RUN COUNTS"),
        ("resume circuits", "not a run folder"),
    ],
)
def test_bad_input_gives_one_message(line, message, command):
    outcome = command(line, 2)
    assert outcome.stdout == ""
    assert message in outcome.stderr
    assert outcome.stderr.count("\n") == 1


@pytest.mark.parametrize(
    "line",
    [
        STEANE,
        f"{STEANE} --backend fake_fez",
        "cut circuits/three_parts.qasm",
        "learn circuits/dimers.toml",
        "hamiltonian circuits/ising_chain.txt --classical",
        "translation circuits/toffoli.qasm",
    ],
)
@pytest.mark.slow
def test_plots(line, command):
    command(f"{line} --seed 1 --plot result.svg")
    picture = Path("result.svg").read_text()
    assert ("Unentangled parts" if line.startswith("cut") else "Generators") in picture
    assert ("noise floor" in picture) == ("fake" in line)


def test_drawings(command):
    command("unitary circuits/toffoli.qasm --dry-run --draw circuit.png")
    command("learn circuits/dimers.toml --dry-run --draw circuit.txt")
    assert Path("circuit.png").read_bytes().startswith(b"\x89PNG")
    assert "q_0" in Path("circuit-subgroup3.txt").read_text(encoding="utf-8")


def test_a_notebook_shows_a_table(workspace):
    result = qsymm.learn(
        qsymm.StabilizerGroup(qsymm.read_circuit("circuits/steane_zero.qasm")), seed=1
    )
    assert result._repr_html_().count("<tr>") == 7


def test_help_imports_nothing_heavy_and_any_terminal_will_do(workspace):
    def run(*arguments):
        environment = os.environ | {"PYTHONIOENCODING": "ascii"}
        line = [sys.executable, "-X", "importtime", "-m", "qsymm", *arguments]
        done = subprocess.run(line, capture_output=True, text=True, check=True, env=environment)
        return done.stdout, {row.split("|")[-1].strip() for row in done.stderr.splitlines()}

    text, modules = run("--help")
    assert "stabilizers" in text
    assert "typer" in modules
    assert not modules & {"qiskit", "galois", "sympy"}
    text, modules = run(*STEANE.split(), "--seed", "1")
    assert text.startswith("Certified")
    assert not modules & {"qiskit_aer", "galois", "sympy"}


def test_a_subspace_from_a_file_for_each_codeword(command):
    Path("zero.json").write_text("[0, 1, 0, 0]")
    Path("one.qasm").write_text("qreg q[2]; x q[1];")
    found = command("subspace zero.json one.qasm --json")
    assert (found["order"], found["stabilizers"]) == (8, ["-ZZ"])
    assert "--logical" in command("subspace one.qasm", 2).output
    Path("a.json").write_text("[1, 0, 0]")
    Path("b.json").write_text("[0, 1, 0]")
    assert command("subspace a.json b.json --dim 3 --json")["generators"] == [[0, 1]]
