"""`python -m discwake_workflow` is the `discwake` command."""

import sys

from discwake_workflow.cli import main

sys.exit(main())
