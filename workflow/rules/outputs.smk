# A table or figure reads the records of its own runs, so asking for one solves no others.


rule aggregate:
    """Gather every run of a paper in one labelled dataset."""
    input:
        plan.datasets.inputs,
    output:
        "<results>/{paper}/errors.nc",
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
        task=plan.datasets.task,
        sources=plan.datasets.sources,
    shell:
        '"$VEMSOLVE_PYTHON" -P -m workflow.scripts.aggregate {output:q} <<< {params.task:q} > {log:q} 2>&1'


rule table:
    """Write a table as CSV, Markdown and LaTeX."""
    input:
        plan.tables.inputs,
    output:
        report(
            "<results>/{paper}/tables/{name}.csv",
            caption="caption.rst",
            category="{paper}",
            subcategory="tables",
            labels=plan.tables.labels,
        ),
        "<results>/{paper}/tables/{name}.md",
        "<results>/{paper}/tables/{name}.tex",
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
        task=plan.tables.task,
        sources=plan.tables.sources,
        caption=plan.tables.caption,
    shell:
        '"$VEMSOLVE_PYTHON" -P -m workflow.scripts.table {output:q} <<< {params.task:q} > {log:q} 2>&1'


rule figure:
    """Draw a figure as PNG and PDF."""
    input:
        plan.figures.inputs,
    output:
        report(
            "<results>/{paper}/figures/{name}.png",
            caption="caption.rst",
            category="{paper}",
            subcategory="figures",
            labels=plan.figures.labels,
        ),
        "<results>/{paper}/figures/{name}.pdf",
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
        task=plan.figures.task,
        sources=plan.figures.sources,
        caption=plan.figures.caption,
    shell:
        '"$VEMSOLVE_PYTHON" -P -m workflow.scripts.figure {output:q} <<< {params.task:q} > {log:q} 2>&1'
