# Change a value with --config KEY=VALUE, or several with --configfile FILE.

# full: the papers' sizes, under results/.  quick: coarse meshes, under results/quick/.
size: full

# An adaptive run stops at this many unknowns if its steps have not run out before.
max_unknowns: 100000

# Folders of further papers. Those in workflow/papers need no entry.
papers: []

# Python files that define problems of your own. They are run, so no paper folder can add to them.
plugins: []

# The ids of the papers to work on; none means all.
only: []
