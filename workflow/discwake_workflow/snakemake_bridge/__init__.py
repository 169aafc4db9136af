"""The link between a plan and Snakemake."""
