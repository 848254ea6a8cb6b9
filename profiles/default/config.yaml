# Takes the longest job first, and decides without starting a solver for integer programs.
scheduler: greedy
# The cause of a failure is in the job's log.
show-failed-logs: true
# After a crash the same command carries on. The workflow holds a lock that ends with its process.
rerun-incomplete: true
nolock: true
# The scheduler wakes once in this span for each job that has finished. At the usual second, that
# soon fills a core.
max-jobs-per-timespan: 100000/2m
