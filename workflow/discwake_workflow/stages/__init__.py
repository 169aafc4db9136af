"""Every kind of job, each declared once: its output, section, inputs and cost.

The module of the same name in `jobs/` runs it. Nothing here is a part of any key.
"""

#: The modules that declare them. A stage comes after those whose named files it reads.
MODULES = ("linear", "nbody", "analysis", "relaxation", "scans", "figures")
