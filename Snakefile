"""Regenerate the tables and figures of the papers. docs/reproduction.md lists the targets."""

from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.basedir}/workflow/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/solving.smk"
include: "workflow/rules/outputs.smk"
include: "workflow/rules/targets.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    localrule: True
    input:
        plan.outputs(),
        "<results>/report.html",
        "<results>/claims.csv",
