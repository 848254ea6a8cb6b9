"""Regenerate the tables and figures of the papers. docs/reproduction.md lists the targets."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


# First, and so the default. `default_target` would also win in a workflow that imports this one.
rule all:
    localrule: True
    input:
        wiring.paths([*plan.outputs(), *reports]),


include: "workflow/rules/solving.smk"
include: "workflow/rules/outputs.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/publishing.smk"
include: "workflow/rules/targets.smk"
