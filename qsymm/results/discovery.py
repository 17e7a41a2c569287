"""Several kinds of symmetry of one subject, in one report and one picture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from textwrap import fill
from typing import Any

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.recovery.finding import Status
from qsymm.results.charges import draw_weights
from qsymm.results.permutations import draw_moves
from qsymm.results.plots import draw_generators, draw_parts
from qsymm.results.result import Result
from qsymm.results.summary import as_text, headline

TITLES = {
    "pauli": "Pauli symmetries",
    "charges": "Charges",
    "permutations": "Permutations",
    "cut": "Cut",
}

_UNSEARCHED = {
    "pauli": "operators that are not Pauli strings",
    "charges": "charges on several sites at once, or about an axis other than X, Y and Z",
    "permutations": "permutations that also rotate the qubits, or move fermions with their signs",
    "cut": "cuts that appear only after a change of basis on several qubits",
}
_UNSEARCHED_IN_TERMS = {**_UNSEARCHED, "charges": "charges on several sites at once"}
_PANELS = {
    "pauli": draw_generators,
    "charges": draw_weights,
    "permutations": draw_moves,
    "cut": draw_parts,
}
_WEAKEST_FIRST: tuple[Status, ...] = ("approximate", "certified", "exact")
_MOST_ROWS, _WIDEST_ROW = 6, 112


@dataclass(frozen=True, kw_only=True, repr=False)
class Discovery(Result):
    """`findings` has a Result for each part that ran, and `skipped` the reason for each other.

    `status` is the weakest of the parts that gave an answer, and `complete` says that all did.
    """

    of: str
    sites: int
    findings: Mapping[str, Result] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        parts = {name: result.to_json() for name, result in self.findings.items()}
        parts |= {name: {"status": "skipped", "reason": why} for name, why in self.skipped.items()}
        shared = "problem", "status", "complete", "of", "sites", "shots", "copies", "seed"
        return {
            **{key: getattr(self, key) for key in shared},
            "findings": {name: parts[name] for name in TITLES if name in parts},
        }

    def __str__(self) -> str:
        lines = [str(self.title)]
        notes = [dict.fromkeys(result.notes) for result in self.findings.values()]
        common = [note for note in (notes or [{}])[0] if all(note in own for own in notes)]
        for name, title in TITLES.items():
            if name in self.skipped:
                lines += ["", f"{title}: skipped, as {self.skipped[name]}."]
            elif name in self.findings:
                lines += ["", *_section(name, self.findings[name], common)]
        if self.shots:
            lines += ["", f"Cost: {self.shots:,} shots, seed {self.seed}."]
        return "\n".join([*lines, *[""] * (bool(common) and not self.shots), *_notes(common, "")])

    def __repr__(self) -> str:
        return f"<Discovery {self.status}: {', '.join(self.findings) or 'all skipped'}>"

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def gathered(
    of: str,
    levels: Sequence[int],
    findings: Mapping[str, Result],
    skipped: Mapping[str, str],
    seed: int,
) -> Discovery:
    results = list(findings.values())
    statuses = {result.status for result in results}
    shots, name = sum(result.shots for result in results), of.replace("ham", "Ham")
    site = "qubit" if set(levels) == {2} else "site"
    return Discovery(
        problem="discover",
        status=next((status for status in _WEAKEST_FIRST if status in statuses), "inconclusive"),
        subgroup=AbelianGroup([1]).whole(),
        complete=not skipped and all(result.complete for result in results),
        title=f"Symmetries of a {name} on {len(levels):,} {site}{'s' * (len(levels) > 1)}",
        of=of,
        sites=len(levels),
        findings={name: _described(name, result) for name, result in findings.items()},
        skipped=skipped,
        shots=shots,
        copies=sum(result.copies for result in results),
        seed=seed if shots else None,
        picture=_picture,
    )


def _described(name: str, result: Result) -> Result:
    classical = result.backend == "classical"
    details = {
        "method": "classical" if classical else "sampling",
        "not_searched": (_UNSEARCHED_IN_TERMS if classical else _UNSEARCHED)[name],
    }
    return replace(result, details={**result.details, **details})


def _outcome(name: str, result: Result) -> str:
    if result.status == "inconclusive":
        return "inconclusive"
    if result.parts is not None:
        return f"{len(result.parts):,} part{'s' * (len(result.parts) > 1)}"
    return headline(result).partition(": ")[2]


def _section(name: str, result: Result, common: list[str]) -> list[str]:
    rows = []
    for line in as_text(result).splitlines()[1:] if result.status != "inconclusive" else ():
        if not line.startswith(("  ", "Parts: ")):
            break
        if not line.startswith("  …"):
            rows.append("  " + line.removeprefix("Parts: ").strip())
    if len(rows) > _MOST_ROWS + 1:
        rows[_MOST_ROWS:] = ["  … and more; --json lists all"]
    rows = [row if len(row) <= _WIDEST_ROW else row[:_WIDEST_ROW] + " …" for row in rows]
    own = [note for note in result.notes if note not in common]
    return [
        f"{TITLES[name]}: {_outcome(name, result)}",
        *rows,
        *[f"  {line}" for line in (result.lines or ())[-1:] if _only_allowed(result)],
        f"  {_method(result)}",
        f"  Not searched: {result.details['not_searched']}.",
        *_notes(own, "  "),
    ]


def _only_allowed(result: Result) -> bool:
    return result.status == "inconclusive" and result.details.get("candidate_order", 1) > 1


def _method(result: Result) -> str:
    if result.backend == "classical":
        return "Solved classically from the terms." if result.status == "exact" else "Classical."
    how = f"{result.shots:,} shots on {result.backend}"
    if result.status == "certified":
        return f"Certified by {how}, at ε = {result.epsilon:.2g} and δ = {result.delta:.2g}."
    if result.status == "approximate":
        return f"Estimated from {how}; {'none is' if result.complete else 'some may be'} missing."
    return f"Not settled by {how}."


def _notes(notes: list[str], indent: str) -> list[str]:
    return [f"{indent}Note: {note}." for note in notes]


def _picture(figure: Any, report: Discovery) -> None:
    names = [name for name in TITLES if name in report.findings or name in report.skipped]
    figure.suptitle(report.title)
    figure.set_size_inches(*((10, 6.4) if len(names) > 3 else (12, 3.8)))
    panels = figure.subplots(*((2, 2) if len(names) > 3 else (1, 3))).flat
    for name, axes in zip(names, panels, strict=True):
        result = report.findings.get(name)
        if result is None or result.status == "inconclusive":
            why = report.skipped.get(name) or "inconclusive"
            axes.text(0.5, 0.5, fill(why, 40), ha="center", va="center", transform=axes.transAxes)
            axes.set_axis_off()
        else:
            _PANELS[name](axes, result)
        outcome = "skipped" if result is None else f"{_outcome(name, result)} ({result.status})"
        axes.set_title(f"{TITLES[name]}\n{fill(outcome, 52)}", fontsize=10)
