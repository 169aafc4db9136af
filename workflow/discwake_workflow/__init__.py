"""The workflow's machinery: all that knows of the config, Snakemake or results/."""
