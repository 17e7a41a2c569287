"""OpenQASM 3: the reference parser's syntax tree, run into a list of gates.

Qiskit's importer takes no constants or indexed loops, sets no limits and keeps no lines, so the
tree is walked here.
"""

import contextlib
import io
import re
from collections import ChainMap
from collections.abc import Sequence
from typing import Any

import openqasm3
from openqasm3 import ast
from qiskit.circuit import Measure, QuantumCircuit, QuantumRegister, Reset
from qiskit.exceptions import QiskitError

from qsymm.errors import InputError, LimitError
from qsymm.formats.circuits.draft import Draft, Step, assemble, branch, store
from qsymm.formats.circuits.qasm import qasm3_values as values
from qsymm.formats.circuits.qasm.qasm3_conditions import Conditions
from qsymm.formats.circuits.qasm.qasm3_gates import GateSet
from qsymm.formats.circuits.qasm.qasm3_values import Register, StatementError, Unknown
from qsymm.formats.circuits.qasm.source import Statement
from qsymm.formats.text.limits import MAX_CLBITS, MAX_GATES, MAX_NESTING, MAX_QUBITS, check_limit
from qsymm.support.printable import printable

_PHYSICAL = "physical__qubits"
_LITERAL = re.compile(r"(?<![\w.\"])(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d+)?+(?![\w.\"]|\s+\w)")
_LITERAL_NAME = "literal__"
_RESULT = "returned__bits"


def read_qasm3(statements: Sequence[Statement]) -> Draft:
    """A program, with its own gates, its subroutines and its loops expanded."""
    machine = _Machine()
    trees: dict[str, list[ast.Statement]] = {}
    for statement in statements:
        shape, literals = _without_literals(statement.text)
        if shape not in trees:
            trees[shape] = _parse(shape, statement)
        machine.run(trees[shape], literals, statement)
    registers = list(machine.conditions.registers.values())
    return assemble(machine.empty_circuit(), machine.steps, registers)


def _without_literals(text: str) -> tuple[str, dict[str, float]]:
    """Name the numbers in a statement: the parser is slow, and so sees each shape only once."""
    text = re.sub(r"\$(\d+)", rf"{_PHYSICAL}[\1]", text)
    literals: dict[str, float] = {}

    def named(match: re.Match[str]) -> str:
        name, digits = f"{_LITERAL_NAME}{len(literals)}", match[0]
        literals[name] = int(digits) if digits.isdigit() and len(digits) < 200 else float(digits)
        return name

    return (text if "{" in text else _LITERAL.sub(named, text)), literals


def _parse(text: str, statement: Statement) -> list[ast.Statement]:
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # the lexer prints what it also raises
            return list(openqasm3.parse(text).statements)
    except RecursionError:
        raise LimitError(f"{statement.where()}: this statement is nested too deeply") from None
    except (openqasm3.parser.QASM3ParsingError, ValueError) as error:
        lines = statement.text.split("\n")
        stated = re.match(r"L(\d+):C\d+: (.*)", str(error))
        cause = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
        token = getattr(cause, "offendingToken", None)
        down = min(int(stated[1]) if stated else getattr(token, "line", 1), len(lines)) - 1
        reason = printable(stated[2]) if stated else "check it, and the ; of the line above"
        raise InputError(
            f"{statement.where(down)}: '{printable(lines[down].strip())}' is not valid "
            f"OpenQASM 3: {reason}"
        ) from error


def _as_branches(switch: ast.SwitchStatement) -> list[ast.Statement]:
    rest = switch.default.statements if switch.default else []
    for labels, block in reversed(switch.cases):
        for label in labels:
            test = ast.BinaryExpression(ast.BinaryOperator["=="], switch.target, label)
            rest = [ast.BranchingStatement(test, block.statements, rest)]
    return list(rest)


class _Machine:
    """Runs the classical part of a program, and records the quantum part."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._scope = ChainMap[str, Any]({}, {}, {_PHYSICAL: Register(True, range(MAX_QUBITS))})
        self._scope.maps.append(dict(values.CONSTANTS))
        self.conditions = Conditions()
        self._gates = GateSet()
        self._subroutines: dict[str, ast.SubroutineDefinition] = {}
        self._calls = 0
        self._registers: dict[str, int] = {}
        self._uses_physical = False
        self._clbits = 0
        self._work = 0
        self._repeats = 1  # how often the enclosing loops will run the current statement
        self._statement = Statement("", "", 0)
        self._where = ""

    def run(self, nodes: list[ast.Statement], literals: dict[str, float], text: Statement) -> None:
        self._statement, self._scope.maps[1] = text, literals
        self._uses_physical |= "$" in text.text
        try:
            self._run_all(nodes)
            if self._uses_physical and self._registers:
                raise StatementError("physical qubits such as $0 cannot be mixed with registers")
        except StatementError as error:
            raise InputError(f"{self._where}: {error}") from None
        except InputError:
            raise
        except (ArithmeticError, ValueError, TypeError, QiskitError) as error:
            raise InputError(f"{self._where}: this has no value: {printable(error)}") from error

    def empty_circuit(self) -> QuantumCircuit:
        if self._uses_physical:
            return QuantumCircuit(1 + max((q for s in self.steps for q in s.qubits), default=-1))
        return QuantumCircuit(*(QuantumRegister(n, name) for name, n in self._registers.items()))

    def _run_all(self, nodes: Sequence[ast.Statement]) -> None:
        for node in nodes:
            if not self._calls:  # a subroutine's steps are placed at its call
                self._where = self._statement.where(node.span.start_line - 1 if node.span else 0)
            self._spend(1)
            self._run_one(node)

    def _run_block(self, nodes: Sequence[ast.Statement], **bound: Any) -> None:
        self._scope = self._scope.new_child(bound)
        self._run_all(nodes)
        self._scope = self._scope.parents

    def _run_one(self, node: Any) -> None:
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                self._apply(node)
            case ast.QuantumMeasurementStatement():
                target = node.target and values.register(node.target, self._scope)
                self._measure(node.measure, target)
            case ast.QuantumReset():
                for qubit in self._qubits(node.qubits).bits:
                    self._record(Reset(), (qubit,))
            case ast.QuantumBarrier() | ast.DelayInstruction():
                for operand in node.qubits:
                    self._qubits(operand)
            case ast.QubitDeclaration():
                self._declare_qubits(node.qubit.name, node.size)
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self._declare_classical(node)
            case ast.AliasStatement():
                self._bind(node.target.name, values.register(node.value, self._scope))
            case ast.QuantumGateDefinition():
                self._gates.define(node, self._scope, self._where)
            case ast.ForInLoop():
                self._loop(node)
            case ast.Box():
                self._run_block(node.body)
            case ast.CompoundStatement():
                self._run_block(node.statements)
            case ast.BranchingStatement():
                self._branch(node.condition, node.if_block, node.else_block)
            case ast.SwitchStatement():
                self._run_block(_as_branches(node))
            case ast.SubroutineDefinition():
                self._subroutines[node.name.name] = node
            case ast.ExpressionStatement() if self._is_call(node.expression):
                self._call(node.expression, None)
            case ast.ClassicalAssignment() if self._is_bits(node.lvalue):
                value = node.rvalue
                if node.op.name != "=":
                    value = ast.BinaryExpression(
                        ast.BinaryOperator[node.op.name[:-1]], node.lvalue, value
                    )
                self._assign(values.register(node.lvalue, self._scope), value)
            case _:
                raise StatementError(
                    f"a {values.describe(node)} is not supported; write it out as gates"
                )

    def _apply(self, call: Any) -> None:
        operands = [self._qubits(operand) for operand in call.qubits]
        sizes = {len(operand.bits) for operand in operands if not operand.single} or {1}
        if len(sizes) > 1:
            raise StatementError("a gate on several registers needs them to be of one size")
        size = self._gates.size(call)
        repeats = sizes.pop()
        self._spend(repeats * size - 1)
        for index in range(repeats):
            qubits = [operand.bits[0 if operand.single else index] for operand in operands]
            parts = self._gates.expand(call, qubits, self._scope, self._where)
            self._spend(max(sum(1 + len(part.controls) ** 2 for part in parts) - size, 0))
            self.steps += [Step(*part.controlled(), (), self._where) for part in parts]

    def _measure(self, measurement: Any, target: Register | None) -> None:
        if not isinstance(measurement, ast.QuantumMeasurement):
            raise StatementError("only `measure` can store a result in classical bits")
        qubits = self._qubits(measurement.qubit).bits
        stored = Register(False, [-1] * len(qubits)) if target is None else target
        if stored.quantum or len(stored.bits) != len(qubits):
            raise StatementError(f"measuring {len(qubits)} qubit(s) needs as many classical bits")
        for qubit, clbit in zip(qubits, stored.bits, strict=True):
            self._record(Measure(), (qubit,), (clbit,))

    def _declare_qubits(self, name: str, size: ast.Expression | None) -> None:
        start, count = sum(self._registers.values()), self._size(size)
        check_limit(start + count, MAX_QUBITS, "qubits", self._where)
        self._bind(name, Register(True, range(start, start + count), single=size is None))
        self._registers[name] = count

    def _declare_classical(self, node: Any) -> None:
        name, initial = node.identifier.name, getattr(node, "init_expression", None)
        if isinstance(node.type, ast.BitType):
            self._bind(name, self._new_bits(node.type.size))
            if initial is not None:
                self._assign(self._scope[name], initial)
        elif initial is None or isinstance(node.type, ast.DurationType | ast.StretchType):
            fix = f"give it a value, as in: const float {printable(name)} = 0.5;"
            self._bind(name, Unknown(f"is an unbound parameter; {fix}"))
        else:
            self._bind(name, values.converted(node.type, initial, self._scope))

    def _loop(self, node: ast.ForInLoop) -> None:
        indices = values.integers(node.set_declaration, self._scope)
        trips = len(indices[: MAX_GATES + 1])
        self._spend(trips)
        outer, self._repeats = self._repeats, self._repeats * trips
        for index in indices:
            self._run_block(node.block, **{node.identifier.name: index})
        self._repeats = outer

    def _branch(self, test: ast.Expression, when_true: Any, when_false: Any) -> None:
        if next(values.bits_read(test, self._scope), None) is None:
            holds = values.number(test, self._scope, "integer")
            self._run_block(when_true if holds else when_false)
            return
        where, outer, arms = self._where, self.steps, []
        condition = self.conditions.truth(test, self._scope)
        for block in [when_true, when_false] if when_false else [when_true]:
            self.steps = []
            self._run_block(block)
            arms.append(self.steps)
        self.steps = outer
        self.steps.append(branch(condition, arms, where))
        self._spend(len(self.steps[-1].clbits))

    def _is_call(self, node: Any) -> bool:
        return isinstance(node, ast.FunctionCall) and node.name.name in self._subroutines

    def _is_bits(self, node: Any) -> bool:
        return next(values.bits_read(node, self._scope), None) is not None

    def _call(self, call: ast.FunctionCall, target: Register | None) -> None:
        """Run a subroutine in place. Only its last statement may return."""
        name, bound = printable(call.name.name), {}
        definition = self._subroutines[call.name.name]
        if len(call.arguments) != len(definition.arguments):
            raise StatementError(f"'{name}' takes {len(definition.arguments)} argument(s)")
        for formal, given in zip(definition.arguments, call.arguments, strict=True):
            if isinstance(formal, ast.QuantumArgument):
                bits = self._qubits(given).bits
                if len(bits) != (size := self._size(formal.size)):
                    raise StatementError(f"'{name}' needs {size} qubit(s), not {len(bits)}")
                bound[formal.name.name] = Register(True, bits, formal.size is None)
            elif isinstance(formal.type, ast.BitType):
                bound[formal.name.name] = self._new_bits(formal.type.size)
                self._assign(bound[formal.name.name], given)
            else:
                bound[formal.name.name] = values.converted(formal.type, given, self._scope)
        body, result = list(definition.body), None
        if body and isinstance(body[-1], ast.ReturnStatement):
            result = body.pop().expression
        self._calls += 1
        check_limit(self._calls, MAX_NESTING, "levels of subroutines", self._where)
        outer, self._scope = self._scope, ChainMap(bound, *self._scope.maps[-4:])
        self._run_all(body)
        if isinstance(result, ast.QuantumMeasurement):
            self._measure(result, target)
        elif target is not None:
            if result is None:
                raise StatementError(f"'{name}' returns nothing")
            self._assign(target, result)
        self._scope = outer
        self._calls -= 1

    def _assign(self, target: Register, value: Any) -> None:
        if isinstance(value, ast.QuantumMeasurement):
            self._measure(value, target)
        elif self._is_call(value):
            self._call(value, target)
        elif isinstance(value, ast.BinaryExpression) and self._is_call(value.lhs):
            self._call(value.lhs, result := self._new_bits(ast.IntegerLiteral(len(target.bits))))
            self._scope = self._scope.new_child({_RESULT: result})
            self._assign(target, ast.BinaryExpression(value.op, ast.Identifier(_RESULT), value.rhs))
            self._scope = self._scope.parents
        else:
            bits = self.conditions.bits(value, len(target.bits), self._scope)
            if len(bits) > 1 and {*values.bits_read(value, self._scope)} & {*target.bits}:
                raise StatementError("a register is computed from itself; assign bit by bit")
            for clbit, bit in zip(target.bits, bits, strict=True):
                self._spend(1)
                own = self.conditions.clbits[clbit]
                self.steps.append(store(own, bit, self._where))

    def _new_bits(self, size: ast.Expression | None) -> Register:
        start = self._clbits
        self._clbits += self._size(size)
        check_limit(self._clbits, MAX_CLBITS, "classical bits", self._where)
        return Register(False, range(start, self._clbits), size is None)

    def _record(self, operation: Any, qubits: Sequence[int], clbits: Sequence[int] = ()) -> None:
        self._spend(1)
        bits = [self.conditions.clbits[clbit] for clbit in clbits]
        self.steps.append(Step(operation, qubits, bits, self._where))

    def _qubits(self, operand: Any) -> Register:
        found = values.register(operand, self._scope)
        if not found.quantum:
            raise StatementError("a classical bit stands where a qubit is needed")
        return found

    def _size(self, node: ast.Expression | None) -> int:
        size = 1 if node is None else values.integer(node, self._scope)
        if size < 0:
            raise StatementError(f"a register cannot have {size} bits")
        return size

    def _bind(self, name: str, value: Any) -> None:
        if name in self._scope.maps[0]:
            raise StatementError(f"'{printable(name)}' is declared twice; rename one")
        self._scope[name] = value

    def _spend(self, work: int) -> None:
        """Count work done, and refuse early what the enclosing loops would multiply too far."""
        self._work += work
        expected = max(self._work, work * self._repeats)
        check_limit(expected, MAX_GATES, "gates after expansion", self._where)
