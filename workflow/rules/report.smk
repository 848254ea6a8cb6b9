from workflow.report.jobs import report_jobs

try:
    reporting = report_jobs(plan)
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)


rule report:
    localrule: True
    input:
        "<results>/report.html",
        "<results>/claims.csv",


for script, file in {"claims": "claims.csv", "page": "report.html"}.items():

    rule:
        name:
            script
        input:
            reporting[script].inputs,
        output:
            f"<results>/{file}",
        log:
            f"<logs>/{script}.log",
        benchmark:
            f"<benchmarks>/{script}.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=reporting[script].memory,
            runtime=reporting[script].minutes,
        params:
            script=script,
            task=reporting[script].task,
            sources=reporting[script].sources,
        shell:
            '"$VEMSOLVE_PYTHON" -P -m workflow.scripts.{params.script} {output:q} <<< {params.task:q} > {log:q} 2>&1'


# These name no output: they run whenever they are asked for, and Snakemake, which deletes a job's
# outputs before it starts, leaves the files under version control alone.
for script in ("check", "record", "docs"):

    rule:
        name:
            script
        localrule: True
        input:
            reporting[script].inputs,
        log:
            f"<logs>/{script}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=reporting[script].memory,
            runtime=reporting[script].minutes,
        params:
            script=script,
            task=reporting[script].task,
        shell:
            '"$VEMSOLVE_PYTHON" -P -m workflow.scripts.{params.script} <<< {params.task:q} 2>&1 | tee {log:q}'
