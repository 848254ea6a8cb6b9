executor: slurm
jobs: 50
# The most processors that one Slurm job asks for; a group takes turns on them.
cores: 4
latency-wait: 60
keep-going: true

# The rules multiply their time and memory by the number of the attempt.
retries: 2
set-threads:
  solve: attempt
  solve_fields: attempt
  adapt: attempt

# Meshes, tables and figures take seconds each: less than a wait in the queue.
group-components:
  meshes: 32
  outputs: 16

# As in profiles/default, which --workflow-profile slurm replaces.
scheduler: greedy
show-failed-logs: true
rerun-incomplete: true
nolock: true
max-jobs-per-timespan: 100000/2m
