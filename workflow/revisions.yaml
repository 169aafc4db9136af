# What stands for the code in the keys of results. docs/contributing.md says how to keep it.
#
# Raise a stage's revision when its stored results are wrong or lack something, and say why:
#
#   kernel:
#     revision: 2
#     corrections:
#       2: {reason: "A narrow groove was not resolved.", only: [MestelDisc]}
#
# Without `only`, every result of the stage is computed again, with all that follows from it.
# `only` takes classes of model, and the conditions in project/planning/conditions.py.

stages:
  kernel:
    revision: 2
    corrections:
      2:
        reason: The quadrature could miss a disc in other units, or a very narrow feature of F.
        only: [other_units, narrow_feature, DiscFromFile]
  rows:
    revision: 2
    corrections:
      2:
        reason: The quadrature could miss a model in other units, and splines overshot sharp tables.
        only: [other_units, narrow_feature, DiscFromFile, sharp_table]
  stability:
    revision: 2
    corrections:
      2: {reason: A disc was called stable in a basis that could not tell.}
  response:
    revision: 2
    corrections:
      2: {reason: Error bars could be too small and most responses lacked `linear_until`.}
  modes:
    revision: 2
    corrections:
      2: {reason: A disc was called stable in a basis that could not tell.}
  phase_space: {revision: 1}
  realisation:
    revision: 2
    corrections:
      2:
        reason: Runs were wrong in far other units, under the faintest perturbers, or with a sharp table.
        only: [other_units, faint_perturber, sharp_table]
  ensemble: {revision: 1}
  section:
    revision: 2
    corrections:
      2:
        reason: Sections were wrong in far other units, or with a sharp table.
        only: [other_units, sharp_table]
  scan: {revision: 1}
  disc:
    revision: 2
    corrections:
      2: {reason: Moments were wrong in steep potentials and a heavy disc had no warning.}
  basis:
    revision: 2
    corrections:
      2: {reason: Gaussians were wrong in far other units., only: [other_units]}
  figure: {revision: 1}
  animation: {revision: 1}
  claims: {revision: 1}

# The fingerprint of each file that these stages run, as it is at those revisions. Where a file does
# not match, it has been edited, and its fingerprint joins the key of every result that uses it.
# `python -m tests.revisions.renew` writes all that follows.
fingerprints:
  bases/base.py: "f7a0e67493ace866"
  bases/clutton_brock.py: "21e8779e3e0a5df6"
  bases/gaussian.py: "314ebee738c1d5ae"
  bases/kalnajs.py: "05fcedbf91664864"
  bases/poisson.py: "22fead0ec1d6c0ad"
  bases/summary.py: "23099764f4769549"
  discs/base.py: "ff2bbb703dd6c68c"
  discs/custom.py: "7d98486c3dd190cd"
  discs/custom_potential.py: "c5c64d236e9363d7"
  discs/exponential.py: "5fcb4b16b32cb6a3"
  discs/kuzmin.py: "e2255b2029c9e15c"
  discs/mestel.py: "4c24f27fae8ed7ab"
  discs/potentials.py: "ed92f6e633aee23d"
  discs/summary.py: "dfddd00a2d4db3cd"
  files/fields.py: "6d9609024fa4e986"
  files/labels.py: "dbfc7b03b8ce9ad6"
  files/provenance.py: "d5bb8b923fd1fd4a"
  files/seals.py: "c39b84bc63bb57b2"
  files/storage.py: "72f6229917588ede"
  files/tables.py: "dba0d0f058bd22b1"
  files/usercode.py: "810553479c2cd41b"
  linear/advice.py: "756e57daad7336f3"
  linear/autosize.py: "bb38f95d5eafafa8"
  linear/kernel/kernel.py: "b50138d141b021e5"
  linear/kernel/orbit_sum.py: "1ace3c80d2d4ce0c"
  linear/kernel/rows.py: "bf8c23cad22eb4ee"
  linear/kernel/spectrum.py: "4a1dafb2fba15afd"
  linear/kernel/system.py: "2e99c5f6aaef7f52"
  linear/kernel/variants.py: "42bffd89f23ede9b"
  linear/modes/dispersion.py: "bcf2524b67123655"
  linear/modes/search.py: "8bff550e928efb9c"
  linear/modes/stability.py: "7a79e3e7017f0a71"
  linear/phase_space/action_map.py: "56368300668467df"
  linear/phase_space/distribution.py: "d7d8545452926647"
  linear/phase_space/moment_maps.py: "76d4e3c8fdb0d30b"
  linear/phase_space/potential.py: "0618b3e47f0dadae"
  linear/quadrature/families.py: "92633157212fa6c1"
  linear/quadrature/geometry.py: "1851b7ec10d1e7dc"
  linear/quadrature/panels.py: "304af5225f89027a"
  linear/quadrature/survey.py: "8887d5d9dbe7909d"
  linear/response/error_bars.py: "30783e1d5589ae8c"
  linear/response/respond.py: "0a0f6b93ffec73cb"
  linear/response/scan.py: "c0a21a4d8ef81472"
  linear/settings.py: "4bd04b3f4403b746"
  linear/solver/coupling.py: "078793a723883f5f"
  linear/solver/experiment.py: "82271f865cb77a17"
  linear/trapping/correction.py: "75280c550fb0b813"
  linear/trapping/layers.py: "03c969936881d262"
  linear/trapping/pendulum.py: "a86a80fc2d5b7b8a"
  linear/trapping/resonances.py: "000b3fdcacaed900"
  nbody/diagnostics/sections.py: "9cabf3ab3852af2d"
  nbody/diagnostics/trapping.py: "af58c34695d3e180"
  nbody/engine/checkpoint.py: "5d83c9dd6a01dc10"
  nbody/engine/compiling.py: "6288f94fe4b19688"
  nbody/engine/external.py: "6a445781fba9ff48"
  nbody/engine/lanes.py: "a374d7099c5aaf05"
  nbody/engine/leapfrog.py: "39e9a407e0b97bdd"
  nbody/engine/mesh.py: "7f55b9a82809e892"
  nbody/engine/operators.py: "2c8a2cf68a34b720"
  nbody/engine/rings.py: "e7644050c93b5da9"
  nbody/engine/sampling.py: "ae680f32888ff870"
  nbody/engine/swarm.py: "dea3f57de8fb426c"
  nbody/engine/team.py: "6b836c5dc76d67e1"
  nbody/engine/weights.py: "4d874843f64c5397"
  nbody/ensemble.py: "bd7a88e3df685bb3"
  nbody/results.py: "c9cd887bac3f5545"
  nbody/run.py: "fce1ac87dcfd08f0"
  nbody/settings.py: "e49cb9e333244e74"
  nbody/simulation.py: "61358e5db6f44143"
  numerics/arrays.py: "936ebee3ef79874e"
  numerics/interpolation.py: "d75f5f2f322989c3"
  numerics/polynomials.py: "47e22912307bcda6"
  numerics/progress.py: "62869f324e5540aa"
  numerics/roots.py: "a9215bc73c0a02d3"
  numerics/volterra.py: "28cb2dc20db8b829"
  orbits/actions.py: "e0f28064e3175d69"
  orbits/quadrature.py: "3d92d6812c94324e"
  parameters/common.py: "ce0d9dc2e9fbafb2"
  parameters/dimensions.py: "895290f016fa5d5c"
  parameters/text.py: "23e0ebb7edfcdfed"
  parameters/units.py: "c717d5f6e254a880"
  perturbers/base.py: "b00a06462d4ac11c"
  perturbers/custom.py: "183bb05dcd6ece7b"
  perturbers/driver.py: "cbc4f42944ed8fb2"
  perturbers/expansion.py: "cfa34d2d3dd53e73"
  perturbers/history.py: "9143a0f6b6b7b5aa"
  perturbers/impulse.py: "2a026f4202ddc6b5"
  perturbers/pattern.py: "9e681c2df122be87"
  perturbers/plummer.py: "f9bf74d24bc4638f"
  perturbers/satellite.py: "1c4fd6355deb13be"
  perturbers/shapes.py: "887706eb90b4e520"
  perturbers/table.py: "bdbb75284a9facc2"
  plots/animation.py: "bfa8fd2e90e80f4a"
  plots/basis.py: "230783b70c7ca290"
  plots/basis_comparison.py: "6e0344f68eb0d535"
  plots/convergence.py: "ef5a2d7485bb2b23"
  plots/curves.py: "cb215b3d9daa91cd"
  plots/disc_density.py: "aa8d0e22f17c4460"
  plots/disc_summary.py: "90c486846ea1f1e5"
  plots/discwake.mplstyle: "3a1a9cf2a22c1c0b"
  plots/maps.py: "4f8893798325a26c"
  plots/modes.py: "9712694383a1c80c"
  plots/page.py: "5a92c6b97f9a59d2"
  plots/phase_space_maps.py: "1bb1d871f0cb1550"
  plots/render.py: "5ec592e08b9385c2"
  plots/resonance_map.py: "1f018a345e356684"
  plots/satellite.py: "35856092698960ef"
  plots/scales.py: "93efe63bea7ce6cc"
  plots/scan.py: "59018f93a8ef3a0c"
  plots/section.py: "e20ab5371f328c82"
  plots/slowdown.py: "646869a45642651b"
  plots/torque.py: "d0f7cb13ff250047"
  plots/torque_split.py: "0735c49a34986566"
  plots/velocity_distribution.py: "9cab64289666cc40"
  plots/wake.py: "e5ab61d0b7630521"
  project/claims/measures.py: "7e26c70a7d38b166"
  project/claims/report.py: "a966e5b1e3149ab8"
  project/jobs/basis.py: "7f5fefe27bfdc0b5"
  project/jobs/claims.py: "3b6b885a12e6b5b2"
  project/jobs/disc.py: "4213b18e573f54eb"
  project/jobs/ensemble.py: "29c1d7460854a0c4"
  project/jobs/figure.py: "7c55c67d69760fa4"
  project/jobs/kernel.py: "874e37a61b1cfb8c"
  project/jobs/kernels.py: "1eb8189dcdb19c49"
  project/jobs/mode_scan.py: "0f694d0b48d9b6ff"
  project/jobs/modes.py: "76f886b80c4eb5ad"
  project/jobs/phase_space.py: "129312775c826a01"
  project/jobs/realisation.py: "178eebe5b3f574a7"
  project/jobs/response.py: "fdc94e4335b0afe5"
  project/jobs/rows.py: "a9b463ca9a84499f"
  project/jobs/scan.py: "16d251e6678e6b34"
  project/jobs/section.py: "82e4f948f20f4b6b"
  project/jobs/stability.py: "48721f2af1ff44c9"
  project/jobs/stacking.py: "3e0163e9adf80049"
  project/jobs/task.py: "ae840a540b18762f"
  resources.py: "51b23e9909a828d1"
  storage.py: "200aa5ba8193e8ca"
