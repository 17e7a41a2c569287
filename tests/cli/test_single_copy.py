import json

import numpy as np


def test_charges_of_each_kind_of_file(command, workspace):
    assert command("charges circuits/dimers.qasm --axes xyz --json")["algebra"] == "su(2)^3"
    unitary = command("charges circuits/toffoli.qasm --of unitary --epsilon 0.1 --json")
    assert [c["weights"] for c in unitary["charges"]] == [[1, 0, 0], [0, 1, 0]]
    (workspace / "hop.txt").write_text("1 XXI\n1 YYI\n1 IXX\n1 IYY\n")
    number = [{"axis": "Z", "weights": [1, 1, 1], "modulus": None, "value": None}]
    for options in ("", "--classical"):
        answer = command(f"charges hop.txt {options} --json")
        assert (answer["charges"], answer["order"]) == (number, None)
    assert "n4 + n5 = 1" in command("charges circuits/dimers.qasm --classical").stdout


def test_what_was_skipped_or_dropped_from_terms_is_noted(command, workspace):
    (workspace / "hop.txt").write_text("Spin chain\n1 XX\n1 YY\n1e-15 IX\n")
    for options in ("", "--classical"):
        notes = " ".join(command(f"charges hop.txt {options} --json")["notes"])
        assert "skipped as a title" in notes
        assert "dropped as rounding" in notes


def test_a_matrix_is_a_hamiltonian_to_a_classical_search(command, workspace):
    np.save(workspace / "swap.npy", np.eye(4)[[0, 2, 1, 3]])
    assert command("charges swap.npy --classical --json")["algebra"] == "u(1)"
    assert command("permutations swap.npy --classical --json")["order"] == 2
    assert "labels" not in command("hamiltonian swap.npy --classical").stdout


def test_charges_from_a_problem_file(command, workspace):
    (workspace / "p.toml").write_text('kind = "charges"\nstate = "circuits/dimers.qasm"\n')
    assert command("learn p.toml --json")["algebra"] == "u(1)^3"


def test_decode_charges_writes_the_shots_that_keep_them(command, workspace):
    counts = {"01": 960, "10": 950, "00": 50, "11": 40}
    (workspace / "c.json").write_text(json.dumps(counts))
    assert "n0 + n1 = 1" in command("decode --charges c.json --postselect kept.json").stdout
    assert json.loads((workspace / "kept.json").read_text()) == {"01": 960, "10": 950}
    assert (
        command("decode --charges c.json --tolerance 0.3 --json")["charges"][0]["verdict"]
        == "holds"
    )
    assert "overwrite" in command("decode --charges c.json --postselect c.json", 2).stderr
    assert "different kinds" in command("decode --charges --period c.json", 2).stderr
    assert "--exact goes with" in command("decode --settings c.json --exact", 2).stderr


def test_decode_bell_samples(command, workspace):
    # Two copies of |1⟩: the first reads at random after CX and H, and the second reads 0.
    (workspace / "c.json").write_text(json.dumps({"00": 1000, "01": 1000}))
    assert command("decode --bell 1 c.json --json")["paulis"] == ["Z"]


def test_decode_settings_and_period(command, workspace):
    data = {"ZZ": {"00": 500, "11": 500}, "XX": {"01": 500, "10": 500}}
    (workspace / "s.json").write_text(json.dumps(data))
    assert set(command("decode --settings s.json --json")["paulis"]) == {"+ZZ", "-XX"}
    peaks = {f"1{round(256 * k / 5):08b}": 100 for k in range(5)}
    (workspace / "p.json").write_text(json.dumps(peaks))
    assert command("decode --period p.json --bits 0-7 --json")["period"] == 5
