"""The devices of the stand-in service: their descriptions, and running a job's program."""

import json
from functools import cache, partial
from importlib.resources import files

import numpy as np
from ibm_quantum_schemas.common.tensor import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0.models import ParamsModel, QuantumProgramResultModel
from qiskit.transpiler import Target
from qiskit_ibm_runtime.quantum_program.converters.converters_2_0 import quantum_program_from_2_0

from qsymm.rewriting.stim_form import clifford_program
from qsymm.runners.fake_device import fake_backend
from qsymm.runners.fitting.calibration import pauli_error_rate
from qsymm.runners.fitting.layout import check_against_device
from qsymm.runners.simulators.noisy_aer import NoisyAerProgram


@cache
def snapshot(device, kind):
    """The client's own "conf" or "props" of fake_NAME, served as those of ibm_NAME."""
    place = device.removeprefix("ibm_")
    path = files("qiskit_ibm_runtime.fake_provider") / "backends" / place / f"{kind}_{place}.json"
    return json.loads(path.read_text()) | {"backend_name": device}


@cache
def _target(device):
    return fake_backend(device.replace("ibm_", "fake_")).target


def decode_program(params):
    return quantum_program_from_2_0(ParamsModel.model_validate(params))[0]


def execute(device, params, *, seed, noisy):
    """The result's JSON. Twirls are drawn and applied, so the client has real flips to undo."""
    program, rng = decode_program(params), np.random.default_rng(seed)
    noise = _target(device) if noisy else Target()
    data = []
    for item in program.items:
        check_against_device(item.circuit, _target(device))
        circuit = item.circuit.copy_empty_like()
        for step in item.circuit.data:
            if step.name != "delay":
                circuit._append(step)
        if hasattr(item, "samplex"):
            item.samplex.finalize()
            arrays = dict(item.samplex.sample({}, num_randomizations=item.shape[0], rng=rng))
            twirled = map(circuit.assign_parameters, _snapped(arrays.pop("parameter_values")))
            bits = np.array([_sample(each, program.shots, noise, rng) for each in twirled])
        else:
            arrays, bits = {}, _sample(circuit, program.shots, noise, rng)
        for register in circuit.cregs:
            columns = [circuit.find_bit(bit).index for bit in register]
            arrays[register.name] = bits[..., columns].astype(bool)
        results = {name: CompressedTensorModel.from_numpy(array) for name, array in arrays.items()}
        data.append({"results": results, "metadata": {}})
    return QuantumProgramResultModel(
        data=data,
        metadata={"chunk_timing": []},
        passthrough_data=params["quantum_program"]["passthrough_data"],
        semantic_role=params["quantum_program"]["semantic_role"],
    ).model_dump_json()


def _snapped(angles):
    """Twirled angles come in single precision, which would hide that a circuit is Clifford."""
    angles = angles.astype(float)
    exact = np.round(angles / (np.pi / 2)) * (np.pi / 2)
    return np.where(abs(angles - exact) < 1e-5, exact, angles)


def _sample(circuit, shots, noise, rng):
    program = clifford_program(circuit, noise=partial(pauli_error_rate, noise))
    seed = np.random.SeedSequence(int(rng.integers(2**62)))
    return (program or NoisyAerProgram(circuit, noise)).sample(shots, seed)
