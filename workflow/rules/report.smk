rule report:
    localrule: True
    input:
        wiring.paths(reports),


for script, jobs in reporting.items():
    if jobs.outputs():

        rule:
            name:
                script
            input:
                wiring.inputs(jobs),
            output:
                [temp(f"{file}.draft") for file in wiring.paths(jobs.outputs())],
            log:
                f"<logs>/{script}.log",
            benchmark:
                f"<benchmarks>/{script}.tsv"
            conda:
                ENVIRONMENT
            threads: 1
            resources:
                mem_mb=jobs.memory,
                runtime=jobs.minutes,
            params:
                launch=wiring.launch,
                script=script,
                task=wiring.task(jobs),
                fingerprint=wiring.fingerprint(jobs),
            shell:
                "{params.launch} {params.script} {output:q} <<< {params.task:q} > {log:q} 2>&1"

    else:

        # It runs whenever it is asked for, and Snakemake, which deletes a job's outputs before it
        # starts, leaves the files under version control alone.
        rule:
            name:
                script
            localrule: True
            input:
                wiring.inputs(jobs),
            log:
                f"<logs>/{script}.log",
            conda:
                ENVIRONMENT
            threads: 1
            resources:
                mem_mb=jobs.memory,
                runtime=jobs.minutes,
            params:
                launch=wiring.launch,
                script=script,
                task=wiring.task(jobs),
            shell:
                "{params.launch} {params.script} <<< {params.task:q} 2>&1 | tee {log:q}"
