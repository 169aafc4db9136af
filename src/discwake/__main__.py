"""`python -m discwake` is the `discwake` command."""

import sys

from discwake.cli import main

sys.exit(main())
