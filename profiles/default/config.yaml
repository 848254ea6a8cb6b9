# Takes the longest job first, and decides without starting a solver for integer programs.
scheduler: greedy
# The cause of a failure is in the job's log.
show-failed-logs: true
# After a crash the same command carries on.
rerun-incomplete: true
