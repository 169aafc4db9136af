# snakemake --profile profiles/slurm
#
# Each job's threads, memory and run time follow from its parameters. docs/cluster.md has the rest.

executor: slurm
jobs: 100           # the most in the queue at once
cores: 1000         # the most threads in all
max-threads: 16     # the most for one job: no more than a node has
local-cores: 2      # for the small jobs, which stay on this machine
retries: 2          # each with twice the time or the memory, whichever ran out
keep-going: true
latency-wait: 60    # seconds for a file to show on a network disk

# default-resources:
#   slurm_partition: my_partition
#   slurm_account: my_account

# The most that one job may ask for, in minutes and MB:
# resources: {runtime: 720, mem_mb: 64000}

# On a cluster without job accounting (no `sacct`):
# slurm-status-command: squeue
