# A job reruns when its fingerprint changes: its task, its code, or anything that it reads.


rule mesh:
    """Make a mesh once, for all the runs that use it."""
    input:
        wiring.inputs(plan.meshes),
    output:
        "<results>/meshes/{name}.npz",
    log:
        "<logs>/mesh/{name}.log",
    benchmark:
        "<benchmarks>/mesh/{name}.tsv"
    wildcard_constraints:
        name=plan.meshes.pattern(),
    group:
        "meshes"
    conda:
        ENVIRONMENT
    priority: plan.mesh_priority
    threads: 1
    resources:
        mem_mb=plan.meshes.memory,
        runtime=plan.meshes.minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.meshes),
        fingerprint=wiring.fingerprint(plan.meshes),
    shell:
        "{params.launch} mesh {output:q} <<< {params.task:q} > {log:q} 2>&1"


rule solve:
    """Solve one run, or the small runs of a series, and record the numbers."""
    input:
        wiring.inputs(plan.solves["runs"]),
    output:
        "<results>/{paper}/runs/{name}.json",
    log:
        "<logs>/solve/{paper}/{name}.log",
    benchmark:
        "<benchmarks>/solve/{paper}/{name}.tsv"
    wildcard_constraints:
        name=plan.solves["runs"].pattern(),
    conda:
        ENVIRONMENT
    priority: plan.solves["runs"].priority
    threads: 1
    resources:
        mem_mb=plan.solves["runs"].memory,
        runtime=plan.solves["runs"].minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.solves["runs"]),
        fingerprint=wiring.fingerprint(plan.solves["runs"]),
    shell:
        "{params.launch} solve {output:q} <<< {params.task:q} > {log:q} 2>&1"


rule solve_fields:
    """Solve a run that a figure draws, and keep its solution."""
    input:
        wiring.inputs(plan.solves["solutions"]),
    output:
        multiext("<results>/{paper}/solutions/{name}", ".json", ".nc"),
    log:
        "<logs>/solve_fields/{paper}/{name}.log",
    benchmark:
        "<benchmarks>/solve_fields/{paper}/{name}.tsv"
    wildcard_constraints:
        name=plan.solves["solutions"].pattern(),
    conda:
        ENVIRONMENT
    priority: plan.solves["solutions"].priority
    threads: 1
    resources:
        mem_mb=plan.solves["solutions"].memory,
        runtime=plan.solves["solutions"].minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.solves["solutions"]),
        fingerprint=wiring.fingerprint(plan.solves["solutions"]),
    shell:
        "{params.launch} solve {output:q} <<< {params.task:q} > {log:q} 2>&1"


rule adapt:
    """Solve an adaptive run that a figure draws, and keep its last and first solutions."""
    input:
        wiring.inputs(plan.solves["adapted"]),
    output:
        multiext("<results>/{paper}/adapted/{name}", ".json", ".nc", ".first.nc"),
    log:
        "<logs>/adapt/{paper}/{name}.log",
    benchmark:
        "<benchmarks>/adapt/{paper}/{name}.tsv"
    wildcard_constraints:
        name=plan.solves["adapted"].pattern(),
    conda:
        ENVIRONMENT
    priority: plan.solves["adapted"].priority
    threads: 1
    resources:
        mem_mb=plan.solves["adapted"].memory,
        runtime=plan.solves["adapted"].minutes,
    params:
        launch=wiring.launch,
        task=wiring.task(plan.solves["adapted"]),
        fingerprint=wiring.fingerprint(plan.solves["adapted"]),
    shell:
        "{params.launch} solve {output:q} <<< {params.task:q} > {log:q} 2>&1"
