# Snakemake deletes a job's outputs before it starts and when it fails. So the jobs write drafts,
# and only these rules, which just rename them, have the files that people read as outputs.
# update() leaves the earlier file in place until the rename replaces it.
RENAME = 'for draft in {input:q}; do mv -f -- "$draft" "${{draft%.draft}}"; done 2> {log:q}'
AT_ONCE = 10_000


for kind, jobs, shown, others in [
    ("table", plan.tables, "csv", ["md", "tex"]),
    ("figure", plan.figures, "png", ["pdf"]),
]:
    stem = f"<results>/{{paper}}/{kind}s/{{name}}"

    rule:
        name:
            f"publish_{kind}"
        localrule: True
        input:
            [f"{stem}.{suffix}.draft" for suffix in (shown, *others)],
        output:
            report(
                update(f"{stem}.{shown}"),
                caption="caption.rst",
                category="{paper}",
                subcategory=f"{kind}s",
                labels=jobs.labels,
            ),
            [update(f"{stem}.{suffix}") for suffix in others],
        log:
            f"<logs>/publish/{{paper}}/{kind}s/{{name}}.log",
        wildcard_constraints:
            name=jobs.pattern(),
        conda:
            ENVIRONMENT
        priority: AT_ONCE
        params:
            fingerprint=wiring.fingerprint(jobs),
            caption=jobs.caption,
        shell:
            RENAME


singles = wiring.by_file([plan.datasets, *reporting.values()])


rule publish:
    """Put a dataset, the verdicts or the report in place."""
    localrule: True
    input:
        "<results>/{name}.draft",
    output:
        update("<results>/{name}"),
    log:
        "<logs>/publish/{name}.log",
    wildcard_constraints:
        name=singles.pattern(),
    conda:
        ENVIRONMENT
    priority: AT_ONCE
    params:
        fingerprint=wiring.fingerprint(singles),
    shell:
        RENAME
