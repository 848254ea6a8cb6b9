"""The audits of a paper's printed tables, with each slip counted once."""

from collections.abc import Sequence
from dataclasses import replace

from workflow.verdicts.claims import Tolerance
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.floors import audit_floors
from workflow.verdicts.rates import amendments, audit_rates
from workflow.verdicts.readings import Reading
from workflow.verdicts.repeats import audit_repeats, copied_entries


def with_amendments(evidence: Evidence) -> Evidence:
    """Format 1 knows no misprints, and takes every entry at its word."""
    if evidence.version == 1:
        return evidence
    return replace(evidence, amended=amendments(evidence, copied_entries(evidence)))


def audit(
    evidence: Evidence, margin: Tolerance, readings: Sequence[Reading]
) -> tuple[list[Finding], list[Finding]]:
    """The errors below their floors, and the slips."""
    floors, repeats = list(audit_floors(evidence, margin, readings)), list(audit_repeats(evidence))
    rates = []
    for rate in audit_rates(evidence, copied_entries(evidence) if evidence.version > 1 else ()):
        hosts = [index for index, repeat in enumerate(repeats) if _same_column(repeat, rate)]
        if hosts and rate.verdict == Verdict.MISPRINT and not rate.key:
            host = repeats[hosts[0]]
            remark = f"Other rates of the column are off in their last digits: {rate.result}"
            repeats[hosts[0]] = replace(host, basis=f"{host.basis} {remark}")
        else:
            rates.append(replace(rate, key=False) if hosts else rate)
    return floors, [*repeats, *rates]


def _same_column(repeat: Finding, rate: Finding) -> bool:
    columns = {f"{column}_rate" for _, column in repeat.entries}
    return repeat.items == rate.items and any(column in columns for _, column in rate.entries)
