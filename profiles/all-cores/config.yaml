# `vemsolve reproduce` puts this beneath all other profiles. On one machine Snakemake takes `jobs`
# for the number of cores, unless a profile or an option gives `cores`.
__use_yte__: true
__definitions__:
  - import os
jobs: ?os.cpu_count() or 1
