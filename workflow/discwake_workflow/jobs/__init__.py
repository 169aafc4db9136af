"""Every kind of job, each declared once: how it is planned, and then the function that runs it.

Planning imports these modules, and must be quick. So they reach the solvers only as `dw.name`,
which is imported on first use, and they import whatever needs xarray inside their functions.
"""
