"""verdict.yaml in Python: is the galaxy of this SPARC file unstable?"""

from pathlib import Path

import discwake as dw

galaxy = dw.Galaxy.from_sparc(Path(__file__).with_name("Invented_rotmod.dat"))
verdict = dw.find_modes(galaxy)
print(verdict.verdict)
