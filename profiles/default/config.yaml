# Snakemake always reads this, and it overrides any --profile: keep site settings out of it.

# The default scheduler starts a linear-programming solver for every choice of jobs.
scheduler: greedy
