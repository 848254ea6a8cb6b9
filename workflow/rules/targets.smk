# tables, figures, each paper, and each of its items as <paper>_<item>.
for target, files in plan.targets().items():

    rule:
        name:
            target
        localrule: True
        input:
            wiring.paths(files),
