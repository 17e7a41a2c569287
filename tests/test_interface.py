"""Pins the public interface. After adding to it: python -m tests.test_interface"""

import inspect
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp
from typer.main import get_command

import qsymm
from qsymm.cli.app import app

PINNED = Path(__file__).with_name("interface.txt")


def signature(function):
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values()]
    return str(whole.replace(parameters=bare, return_annotation=whole.empty))


def python_names():
    for name in qsymm.__all__:
        value = getattr(qsymm, name)
        if not inspect.isclass(value):
            yield f"{name}{signature(value)}"
        elif issubclass(value, Exception):
            yield f"{name} < {', '.join(base.__name__ for base in value.__bases__)}"
        else:
            yield f"{name}{signature(value)}"
            for member, item in inspect.getmembers(value):
                if not member.startswith("_"):
                    yield f"{name}.{member}{signature(item) if callable(item) else ''}"


def flags():
    for name, command in get_command(app).commands.items():
        yield from (
            f"qsymm {name} {option.opts[0]} = {option.default}" for option in command.params
        )


def json_keys():
    experiment = qsymm.compile(qsymm.HiddenCut(QuantumCircuit(1)))
    noisy = experiment.recover({"00": 500, "01": 500}).to_json()
    objects = {
        "result": noisy,
        "score": noisy["scores"][0],
        "hamiltonian": qsymm.learn(qsymm.HamiltonianSymmetry(SparsePauliOp("Z")), seed=1).details,
        "dry-run": qsymm.dry_run(experiment),
        "code": qsymm.hamming_code().to_json(),
    }
    return [f"json {name}: {key}" for name, keys in objects.items() for key in keys]


def interface():
    return [*python_names(), *flags(), *json_keys()]


def test_the_interface_is_the_pinned_one():
    assert interface() == PINNED.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
