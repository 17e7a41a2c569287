"""Running circuits on an IBM device so that paid work is never lost or repeated.

Each job has a tag of its own, which is on the disk before the job is sent. Whatever interrupts a
run, the next call on the same folder asks the service for that tag before it sends anything.
"""

import hashlib
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.primitives import DataBin

from qsymm.errors import BackendError, InputError, QsymmError, import_extra
from qsymm.runners.fitting.layout import FittedCircuit, fit_to_device
from qsymm.runners.ibm.account import (
    find_backend,
    instance_of,
    instance_title,
    open_service,
    service_errors,
    without_token,
)
from qsymm.runners.ibm.job_plan import plan_jobs
from qsymm.runners.ibm.ledger import Ledger, locked
from qsymm.runners.suppression import FULL_SUPPRESSION, Suppression
from qsymm.support.arrays import Bits

LISTING_DELAY = 15.0
"""Seconds that a job whose submission was never acknowledged may take to be listed."""

_FIRST_POLL, _SLOWEST_POLL = 0.1, 15.0  # seconds
_PROGRESS = {"DONE": 0, "RUNNING": 1, "CANCELLED": 3, "ERROR": 3}  # the waiting states rank 2


class IbmDevice:
    """An `IBMBackend`, driven through the client's sampler."""

    def __init__(self, backend: Any) -> None:
        if not isinstance(backend, import_extra("qiskit_ibm_runtime", "ibm").IBMBackend):
            raise InputError(
                f"IbmDevice needs an IBMBackend, not {type(backend).__name__}; "
                "use FakeDevice to simulate a backend"
            )
        self.backend = backend
        self.name: str = backend.name

    @classmethod
    def connect(
        cls,
        name: str,
        *,
        qubits: int = 1,
        operations: Collection[str] = (),
    ) -> "IbmDevice":
        """The device "ibm_NAME", or the "least-busy" one, if it has these qubits and operations."""
        return cls(find_backend(open_service(), name, qubits, set(operations)))

    def run(
        self,
        circuits: Sequence[QuantumCircuit],
        shots: Sequence[int],
        folder: Path,
        *,
        wait: bool = True,
        suppression: Suppression = FULL_SUPPRESSION,
    ) -> list[Bits] | None:
        """Exactly `shots[i]` shots of each circuit, or None if unfinished and not waiting.

        `folder` must exist, and belongs to these circuits from then on. A later call carries on
        where the last one stopped, on the device where it began.
        """
        service = self.backend.service
        return carry_on(service, circuits, shots, folder, wait, suppression, self.backend)


def carry_on(
    service: Any,
    circuits: Sequence[QuantumCircuit],
    shots: Sequence[int],
    folder: Path,
    wait: bool,
    suppression: Suppression,
    backend: Any = None,
) -> list[Bits] | None:
    """`IbmDevice.run`. A run that has begun needs its device only to send a job that is missing."""
    shots = [int(count) for count in shots]
    if len(shots) != len(circuits) or min(shots, default=1) < 1:
        raise InputError(
            f"each of the {len(circuits)} circuits needs a positive shot count, not {shots}"
        )
    if not folder.is_dir():
        raise InputError(f"the run folder {folder} does not exist")
    with locked(folder):
        ledger = Ledger.load(folder)
        if ledger is not None:
            _check_same_work(ledger, circuits, shots)
            if not ledger.unfinished():
                return ledger.saved_shots()
        instance = _instance_for(service, ledger, backend)

        @cache
        def device() -> Any:
            found = backend
            if ledger is not None and ledger.device != getattr(backend, "name", None):
                found = find_backend(service, ledger.device, 1, set(), instance)
            with service_errors(service, f"read the calibration of {found.name}"):
                _ = found.target
            return found

        fit = cache(lambda index: _fit(circuits[index], device().target))
        if ledger is None:
            fitted = [fit(index) for index in range(len(shots))]
            ledger = _new_ledger(folder, backend, fitted, shots, suppression)
            ledger.save()
        jobs = _Jobs(ledger, service, instance, device, suppression)
        jobs.find_or_submit(fit)
    pause = _FIRST_POLL
    while not jobs.save_finished() and wait:
        time.sleep(pause)
        pause = min(1.5 * pause, _SLOWEST_POLL)
    return ledger.saved_shots()


def _fit(circuit: QuantumCircuit, target: Any) -> FittedCircuit:
    fitted = fit_to_device(circuit, target)
    registers = fitted.circuit.cregs
    # Otherwise the job would run, and the client could not read its result.
    if [list(register) for register in registers] != [list(fitted.circuit.clbits)] or hasattr(
        DataBin, registers[0].name
    ):
        raise InputError(
            "a circuit with conditions must keep all its clbits in one register, whose name is "
            "not a field of Qiskit's DataBin, such as 'shape' or 'values'"
        )
    return fitted


def _instance_for(service: Any, ledger: Ledger | None, backend: Any) -> str | None:
    """The backend's instance, or else the one that the run began with, if the account has it."""
    if ledger is None or backend is not None:
        return instance_of(backend)
    with service_errors(service, "list the instances of the account"):
        known: list[str] = [each["crn"] for each in service.instances()]
        return next((i for i in known if _digest(i) == ledger.instance), service.active_instance())


def _digest(instance: str | None) -> str:
    return hashlib.sha256(str(instance).encode()).hexdigest()[:12]


def _new_ledger(
    folder: Path,
    backend: Any,
    fitted: list[FittedCircuit],
    shots: list[int],
    suppression: Suppression,
) -> Ledger:
    return Ledger(
        folder,
        tag=f"qsymm-{uuid.uuid4().hex[:12]}",  # never seeded: two runs must not share jobs
        device=backend.name,
        instance=_digest(instance_of(backend)),
        shots=shots,
        readouts=[each.readout for each in fitted],
        jobs=plan_jobs([each.circuit for each in fitted], shots, backend, suppression),
    )


def _check_same_work(ledger: Ledger, circuits: Sequence[QuantumCircuit], shots: list[int]) -> None:
    widths = [readout.num_clbits for readout in ledger.readouts]
    if shots != ledger.shots or widths != [circuit.num_clbits for circuit in circuits]:
        raise _other_work(ledger)


def _other_work(ledger: Ledger) -> InputError:
    return InputError(
        f"{ledger.folder} holds the jobs of other circuits or shot counts; use a new run folder"
    )


class _Jobs:
    """The service's jobs for one ledger, by their numbers there."""

    def __init__(
        self,
        ledger: Ledger,
        service: Any,
        instance: str | None,
        device: Callable[[], Any],
        suppression: Suppression,
    ) -> None:
        self._ledger, self._service, self._instance = ledger, service, instance
        self._device, self._suppression = device, suppression
        self._pending: dict[int, Any] = {}
        self._in_doubt: set[int] = set()  # those of which a copy may yet be listed
        self._failures: list[QsymmError] = []  # raised once the other jobs' results are saved

    def find_or_submit(self, fit: Callable[[int], FittedCircuit]) -> None:
        for number in self._ledger.unfinished():
            planned = self._ledger.jobs[number]
            try:
                copies = self._find(number)
                if not copies:
                    self._submit(number, [fit(index) for index in planned.circuits])
                    copies = self._find(number)
            except QsymmError as error:
                self._failures.append(error)
                if planned.id is None:
                    return
                continue
            self._keep_one(number, copies)

    def _keep_one(self, number: int, copies: list[Any]) -> None:
        """The client repeats a request that meets a server error, which can make a second job."""
        planned = self._ledger.jobs[number]
        with self._errors("read the state of a job"):
            job = min(
                copies, key=lambda c: (_PROGRESS.get(c.status(), 2), c.job_id() != planned.id)
            )
        if planned.id != job.job_id():
            planned.id = job.job_id()
            self._ledger.save()
        self._pending[number] = job
        self._cancel_others(job, copies)

    def save_finished(self) -> bool:
        """Save the counts of each job that has finished, and say whether all have."""
        failures = self._failures
        for number in list(self._pending):
            try:
                if number in self._in_doubt and len(copies := self._find(number)) > 1:
                    with locked(self._ledger.folder):
                        self._keep_one(number, copies)
                self._save_if_finished(number, self._pending[number])
            except QsymmError as error:  # the other jobs' results must still be saved
                failures.append(error)
        if failures:
            raise failures[0]
        return not self._pending

    def _save_if_finished(self, number: int, job: Any) -> None:
        with self._errors(f"fetch job {job.job_id()}"), self._unless_gone(job.job_id()):
            status = job.status()
            if status in ("ERROR", "CANCELLED"):
                raise self._failure(job, status)
            if status == "QUEUED":
                self._require_quota(f"job {job.job_id()} is queued and will not start")
            if status != "DONE":
                return
            if (results := job.result()) is None:
                raise self._lost(job.job_id(), "finished, but the service holds no result for it")
            counts = [result.join_data().get_counts() for result in results]
        self._ledger.save_counts(number, counts)
        del self._pending[number]
        self._cancel_others(job, self._tagged(number))  # a copy may have been listed late

    def _find(self, number: int) -> list[Any]:
        """Every copy of a job that the service holds. If there is none, it is safe to send."""
        planned = self._ledger.jobs[number]
        if planned.sent_at is None and planned.id is None:
            return []
        copies = self._tagged(number)
        if planned.id is not None:
            if planned.id not in [job.job_id() for job in copies]:
                with self._errors(f"find job {planned.id}"), self._unless_gone(planned.id):
                    copies.append(self._service.job(planned.id))
        elif not copies:
            if self._ledger.instance != _digest(self._instance):
                raise InputError(
                    f"{self._ledger.folder} may have sent a job to another IBM Quantum instance; "
                    "set QISKIT_IBM_INSTANCE to the one that the run began with"
                )
            # `sent_at` precedes the twirling and the upload, which may take any time. The request
            # is only known to have left before now, since its sender no longer holds the lock.
            time.sleep(LISTING_DELAY)
            copies = self._tagged(number)
            self._in_doubt.add(number)
        return copies

    def _tagged(self, number: int) -> list[Any]:
        tag = self._ledger.job_tag(number)
        with self._errors("list the jobs of this run"):
            jobs = self._service.jobs(job_tags=[tag], limit=None, instance=self._instance)
        return [job for job in jobs if tag in (job.tags or ())]

    def _submit(self, number: int, fitted: list[FittedCircuit]) -> None:
        ledger, planned = self._ledger, self._ledger.jobs[number]
        if [each.readout for each in fitted] != [ledger.readouts[i] for i in planned.circuits]:
            raise _other_work(ledger)
        circuits = [each.circuit for each in fitted]
        options = self._suppression.allowed_for(circuits).sampler_options()
        options["environment"] = {"job_tags": [ledger.tag, ledger.job_tag(number)]}
        samplers = import_extra("qiskit_ibm_runtime.executor_sampler", "ibm")
        self._require_quota("the job was not submitted")
        planned.sent_at = time.time()
        ledger.instance = _digest(self._instance)
        ledger.save()
        try:
            with self._errors(f"submit a job to {ledger.device}"):
                job = samplers.Sampler(self._device(), options).run(circuits, shots=planned.shots)
        except BackendError:
            if not (copies := self._tagged(number)):  # a failed request may yet have made the job
                raise
            job = copies[0]
        planned.id = job.job_id()
        ledger.save()

    def _cancel_others(self, kept: Any, copies: list[Any]) -> None:
        for job in copies:
            if job.job_id() == kept.job_id():
                continue
            with self._errors(f"cancel the duplicate job {job.job_id()}"):
                try:
                    if not job.in_final_state():
                        job.cancel()
                except Exception:
                    if not job.in_final_state():  # else it finished while we were asking
                        raise

    def _failure(self, job: Any, status: str) -> BackendError:
        # For a cancelled job the client keeps the reason only in a private field.
        reason = getattr(job, "_reason", None) or job.error_message() or "no reason was given"
        outcome = "was cancelled" if status == "CANCELLED" else "failed"
        return BackendError(
            f"job {job.job_id()} on {self._ledger.device} {outcome}: "
            f"{without_token(reason, self._service).strip().rstrip('.')}; finished results are "
            f"kept in {self._ledger.folder}, and the job will not be sent again"
        )

    def _require_quota(self, consequence: str) -> None:
        """The client would only warn, and leave the job to wait for good."""
        with self._errors("read the usage of the instance"):
            if self._service.active_instance() != self._instance:
                self._service.jobs(limit=1, instance=self._instance)  # makes it the active one
            is_spent = self._service.usage().get("usage_limit_reached")
        if is_spent:
            raise BackendError(
                f"the instance {instance_title(self._service, self._instance)} has used up its "
                f"time, so {consequence}; when it has time again, carry on with `qsymm resume`"
            )

    @contextmanager
    def _unless_gone(self, job_id: str) -> Iterator[None]:
        not_found = import_extra("qiskit_ibm_runtime.exceptions", "ibm").RuntimeJobNotFound
        try:
            yield
        except Exception as error:
            if not isinstance(error, not_found) and getattr(error, "status_code", None) != 404:
                raise
            if self._ledger.instance != _digest(self._instance):
                raise InputError(
                    f"job {job_id} was sent to another IBM Quantum instance; set "
                    "QISKIT_IBM_INSTANCE to the one that the run began with"
                ) from None
            raise self._lost(job_id, "has been deleted from the service") from None

    def _lost(self, job_id: str, how: str) -> BackendError:
        return BackendError(
            f"job {job_id} on {self._ledger.device} {how}, so its shots cannot be fetched; other "
            f"results are kept in {self._ledger.folder}. Start a new run to take them again"
        )

    def _errors(self, action: str) -> AbstractContextManager[None]:
        return service_errors(
            self._service, action, "; nothing is lost, and `qsymm resume` carries on"
        )
