# What stands for the code in the keys of results. docs/contributing.md says how to keep it.
#
# Every stage starts at revision 1. When its stored results are wrong or lack something, add a higher
# revision with the reason. Those results are then computed again, with all that follows from them.
#
# Take 3 as the next revision of `kernel`, `rows`, `section` and `basis`, since users hold some of
# their results with revision 2.

revisions:
  stability:
    4: >-
      The softening that `thickness` gave was too weak, and a verdict now allows for a rotation curve
      where it has no data.
    5: A live halo met a thick disc only in its midplane.
  response:
    4: >-
      The softening that `thickness` gave was too weak, perturbers took on each other's harmonics,
      satellites had too few, the origin was held still, and error bars are estimated anew.
    5: A live halo met a thick disc only in its midplane.
  modes:
    4: >-
      The softening that `thickness` gave was too weak, a mode was believed with an error of over
      half its rate, and error bars are estimated anew.
    5: >-
      Error bars left out the errors of a galaxy's data, one mode among many could be missed, and a
      live halo met a thick disc only in its midplane.
  realisation:
    3: >-
      Stars were flung from a cusp, the origin was held still, the mesh was too coarse, and defaults
      depended on the units.
    4: A live halo met a thick disc only in its midplane.
  scan:
    2: Its responses or mode searches have been corrected.
    3: Its mode searches now hold the errors of a galaxy's data.
  relaxation:
    3: The softening that `thickness` gave was too weak, and only the harmonic 2 was summed.
  evolution:
    3: The softening that `thickness` gave was too weak, and only the harmonic 2 was summed.
  noise:
    2: The softening that `thickness` gave was too weak.
  phase_space:
    2: Maps lacked the dispersions, and velocities lacked their resonances.
  galaxy:
    2: It lacked the parts of the rotation curve, and its Q left out the discs' thickness.
  disc:
    2: Moments were wrong in steep potentials, and a heavy disc had no warning.

  # This is a step that only some jobs take: reading a file of the user's that is not Python.
  data_files:
    3: >-
      Tables and snapshots are now read with the units that they declare, and the fits to a rotation
      curve and to a SPARC disc no longer stray where they have no data.

# The fingerprint of each subpackage, as it is at those revisions. A subpackage that does not match
# has been edited, and its fingerprint joins the key of every result that uses it.
# `python -m tests.revisions.renew` writes all that follows.
fingerprints:
  parameters: "4087232243133f76"
  numerics: "e8b3c5938f4565e4"
  data: "f0f0f9f0f3b6f075"
  models: "5413c80f0332d21a"
  linear: "73c555fa598104dd"
  nbody: "863107e0b0563e87"
  analysis: "19b14029d02dfff2"
  api: "68e42b32a57c4171"
  plots: "d98cbaafebdca593"
  jobs: "8e44ef167d172696"
  config: "696bafbc7c2e689b"
  claims: "3f1501bf06464da2"
