# A table or figure reads the records of its own runs, so asking for one solves no others.
# These rules write drafts, which publishing.smk moves into place.


rule aggregate:
    """Gather every run of a paper in one labelled dataset."""
    input:
        wiring.inputs(plan.datasets),
    output:
        temp("<results>/{paper}/errors.nc.draft"),
    log:
        "<logs>/aggregate/{paper}.log",
    benchmark:
        "<benchmarks>/aggregate/{paper}.tsv"
    group:
        "outputs"
    conda:
        ENVIRONMENT
    priority: plan.datasets.priority
    threads: 1
    resources:
        mem_mb=plan.datasets.memory,
        runtime=plan.datasets.minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.datasets),
        fingerprint=wiring.fingerprint(plan.datasets),
    shell:
        "{params.launch} aggregate {output:q} <<< {params.task:q} > {log:q} 2>&1"


rule table:
    """Write a table as CSV, Markdown and LaTeX."""
    input:
        wiring.inputs(plan.tables),
    output:
        temp(multiext("<results>/{paper}/tables/{name}", ".csv.draft", ".md.draft", ".tex.draft")),
    log:
        "<logs>/table/{paper}/{name}.log",
    benchmark:
        "<benchmarks>/table/{paper}/{name}.tsv"
    wildcard_constraints:
        name=plan.tables.pattern(),
    group:
        "outputs"
    conda:
        ENVIRONMENT
    priority: plan.tables.priority
    threads: 1
    resources:
        mem_mb=plan.tables.memory,
        runtime=plan.tables.minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.tables),
        fingerprint=wiring.fingerprint(plan.tables),
    shell:
        "{params.launch} table {output:q} <<< {params.task:q} > {log:q} 2>&1"


rule figure:
    """Draw a figure as PNG and PDF."""
    input:
        wiring.inputs(plan.figures),
    output:
        temp(multiext("<results>/{paper}/figures/{name}", ".png.draft", ".pdf.draft")),
    log:
        "<logs>/figure/{paper}/{name}.log",
    benchmark:
        "<benchmarks>/figure/{paper}/{name}.tsv"
    wildcard_constraints:
        name=plan.figures.pattern(),
    group:
        "outputs"
    conda:
        ENVIRONMENT
    priority: plan.figures.priority
    threads: 1
    resources:
        mem_mb=plan.figures.memory,
        runtime=plan.figures.minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.figures),
        fingerprint=wiring.fingerprint(plan.figures),
    shell:
        "{params.launch} figure {output:q} <<< {params.task:q} > {log:q} 2>&1"
