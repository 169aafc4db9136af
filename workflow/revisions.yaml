# What stands for the code in the keys of results. docs/contributing.md says how to keep it.
#
# Every stage starts at revision 1. When its stored results are wrong or lack something, add a higher
# revision with the reason. Those results are then computed again, with all that follows from them.
#
# Take 3 as the next revision of `kernel`, `rows`, `realisation`, `section` and `basis`, since users
# hold some of their results with revision 2.

revisions:
  stability:
    3: The softening that `thickness` gave was too weak.
  response:
    3: >-
      The softening that `thickness` gave was too weak, perturbers took on each other's harmonics,
      and error bars are estimated anew.
  modes:
    3: >-
      The softening that `thickness` gave was too weak, `stable` was 1 for an undecided verdict,
      and error bars are estimated anew.
  scan:
    2: Its responses or mode searches have been corrected.
  relaxation:
    2: The softening that `thickness` gave was too weak.
  evolution:
    2: The softening that `thickness` gave was too weak.
  noise:
    2: The softening that `thickness` gave was too weak.
  phase_space:
    2: Maps lacked the dispersions, and velocities lacked their resonances.
  disc:
    2: Moments were wrong in steep potentials, and a heavy disc had no warning.

  # These are steps that only some jobs take: reading a file of the user's that is not Python,
  # finding the gravity of a disc that has a `thickness` in an N-body run, and taking a snapshot of
  # a kicked disc on the mesh.
  data_files:
    2: Tables are now read with the units that they declare.
  thick_gravity:
    2: The softening that `thickness` gave in N-body runs was too weak.
  kicked_mesh:
    2: On the mesh, a snapshot at the time of a kick gave the stars a false kick.

# The fingerprint of each subpackage, as it is at those revisions. A subpackage that does not match
# has been edited, and its fingerprint joins the key of every result that uses it.
# `python -m tests.revisions.renew` writes all that follows.
fingerprints:
  parameters: "a33fe407cc21ed06"
  numerics: "ba54e6f064edc46f"
  data: "8f9a2f1d3fbc0d93"
  models: "a48671a0a57b8dac"
  linear: "22286a264653bc45"
  nbody: "c3d75ed238347401"
  analysis: "54b9cf64ad623499"
  api: "078ea96a26079c1a"
  plots: "170023d4cbb120ea"
  jobs: "4f4fbee7fd0c9179"
  config: "10c6373c7e49de2c"
  claims: "3f1501bf06464da2"
