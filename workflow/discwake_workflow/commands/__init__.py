"""The subcommands of `discwake`: each module has a `run(options)`."""
