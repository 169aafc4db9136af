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
  bases/base.py: "dce7206b2f3109fb"
  bases/clutton_brock.py: "21e8779e3e0a5df6"
  bases/coverage.py: "0fb5037d334206d9"
  bases/gaussian.py: "65b638f2539029a7"
  bases/kalnajs.py: "05fcedbf91664864"
  bases/poisson.py: "f538ff4aeed80607"
  bases/softening.py: "2dbecfc67285fa55"
  bases/summary.py: "23099764f4769549"
  discs/base.py: "18d3a8477ab8886d"
  discs/custom.py: "129a3c2fa4f208b4"
  discs/custom_potential.py: "2e8b2ab35cad5bbd"
  discs/exponential.py: "5fcb4b16b32cb6a3"
  discs/extent.py: "462edcc8c6ca6d5e"
  discs/from_galpy.py: "01063569cbb02fba"
  discs/kuzmin.py: "e2255b2029c9e15c"
  discs/mestel.py: "07be92f352d97683"
  discs/own_gravity.py: "342f3e7bd4204397"
  discs/potentials.py: "b541309f05a865fc"
  discs/several.py: "573156ad3d5ed716"
  discs/summary.py: "08990a3e9f1d8e29"
  files/caveats.py: "da4d861f456d311b"
  files/fields.py: "641271a9d086ec90"
  files/labels.py: "8d6aeec0895b62bf"
  files/matching.py: "f43b34c85eb276cf"
  files/physical.py: "1c43374795a18706"
  files/provenance.py: "34adfa91d76ef6ac"
  files/seals.py: "c39b84bc63bb57b2"
  files/storage.py: "96e9a887225b0976"
  files/tables.py: "dba0d0f058bd22b1"
  files/usercode.py: "810553479c2cd41b"
  linear/advice.py: "7432076cb2ceebe4"
  linear/autosize.py: "a0d7ef5b37f5df27"
  linear/kernel/kernel.py: "f4c0738e87bddb62"
  linear/kernel/orbit_sum.py: "12776b9180fafc6a"
  linear/kernel/rows.py: "e83feac1400f597e"
  linear/kernel/spectrum.py: "ba45bed96f5aea41"
  linear/kernel/system.py: "871e00ed55fdc18c"
  linear/kernel/variants.py: "a0ece4feec9015e1"
  linear/modes/dispersion.py: "cbf0f110808a8ab6"
  linear/modes/find.py: "ef9e2b5beb70184e"
  linear/modes/search.py: "3b7ddde1f9637d80"
  linear/modes/stability.py: "9f9c0dc393b023c0"
  linear/modes/verdict.py: "5493b7237e827daa"
  linear/phase_space/action_map.py: "56368300668467df"
  linear/phase_space/distribution.py: "e59d6dfb31035dfe"
  linear/phase_space/moment_maps.py: "bf6ab7ac06561d95"
  linear/phase_space/potential.py: "68594edd68d87724"
  linear/quadrature/families.py: "e8f0f7ef401a5e10"
  linear/quadrature/geometry.py: "e05815609d4a81b1"
  linear/quadrature/panels.py: "304af5225f89027a"
  linear/quadrature/survey.py: "10fbbf5743b4dfe1"
  linear/response/components.py: "ca724521e16d1df1"
  linear/response/error_bars.py: "60d91a74ee04eefa"
  linear/response/respond.py: "92b574004454528d"
  linear/response/scan.py: "6631be062afde4fa"
  linear/settings.py: "8f1baeada97d3171"
  linear/solver/coupling.py: "078793a723883f5f"
  linear/solver/experiment.py: "a0b3f399d21b7957"
  linear/trapping/correction.py: "a4fec2dc0420ae7d"
  linear/trapping/layers.py: "03c969936881d262"
  linear/trapping/pendulum.py: "a86a80fc2d5b7b8a"
  linear/trapping/push.py: "246694ebe4746ca7"
  linear/trapping/resonances.py: "f93b1204ead7f4fe"
  linear/trapping/validity.py: "5874aa436667c131"
  nbody/diagnostics/sections.py: "7fc681301c68bc4a"
  nbody/diagnostics/trapping.py: "8b4d918ae516e3ab"
  nbody/engine/checkpoint.py: "5d83c9dd6a01dc10"
  nbody/engine/compiling.py: "909bf9e4ad6f6cc8"
  nbody/engine/external.py: "66186cb1acbf2915"
  nbody/engine/lanes.py: "a374d7099c5aaf05"
  nbody/engine/leapfrog.py: "39e9a407e0b97bdd"
  nbody/engine/mesh.py: "092d0200489b3e79"
  nbody/engine/operators.py: "2c8a2cf68a34b720"
  nbody/engine/rings.py: "7a3f1ce9cbd5b760"
  nbody/engine/sampling.py: "ae680f32888ff870"
  nbody/engine/swarm.py: "149118963459fe20"
  nbody/engine/team.py: "6b836c5dc76d67e1"
  nbody/engine/weights.py: "4d874843f64c5397"
  nbody/ensemble.py: "9d946ff305c1686d"
  nbody/results.py: "ed44f6d4891d23f8"
  nbody/run.py: "eea7925a272c9dc7"
  nbody/settings.py: "8df887e44a182022"
  nbody/simulation.py: "bfe59cc9be10b44a"
  numerics/arrays.py: "936ebee3ef79874e"
  numerics/interpolation.py: "f1962ba516953747"
  numerics/polynomials.py: "47e22912307bcda6"
  numerics/progress.py: "62869f324e5540aa"
  numerics/roots.py: "a9215bc73c0a02d3"
  numerics/scales.py: "0d1fc650cc8205bb"
  numerics/volterra.py: "28cb2dc20db8b829"
  orbits/actions.py: "777233327048c8cc"
  orbits/quadrature.py: "3d92d6812c94324e"
  parameters/common.py: "1958f633602c06d8"
  parameters/dimensions.py: "c859e3078b709dc1"
  parameters/quantities.py: "cd6197e15dc12744"
  parameters/text.py: "23e0ebb7edfcdfed"
  parameters/units.py: "8d18ff9c3f8a37b1"
  perturbers/base.py: "52e2e9e435fc8445"
  perturbers/checks.py: "a47ab4eb2cec5f86"
  perturbers/custom.py: "4c24a3ca5b9ed155"
  perturbers/driver.py: "033054c42e7c2a74"
  perturbers/expansion.py: "ed5304e0439e10fe"
  perturbers/history.py: "2d5df470a7fc6876"
  perturbers/impulse.py: "01058a3302d7efdf"
  perturbers/pattern.py: "8e553e9571919c5a"
  perturbers/plummer.py: "f9bf74d24bc4638f"
  perturbers/satellite.py: "817f54734f6f40d1"
  perturbers/shapes.py: "887706eb90b4e520"
  perturbers/table.py: "9adb774affe9f066"
  plots/animation.py: "3ebd69dcd0d2df39"
  plots/basis.py: "230783b70c7ca290"
  plots/basis_comparison.py: "53e1fd77ba830319"
  plots/convergence.py: "ef5a2d7485bb2b23"
  plots/curves.py: "d3233719a00e3617"
  plots/disc_density.py: "aa8d0e22f17c4460"
  plots/disc_summary.py: "90c486846ea1f1e5"
  plots/discwake.mplstyle: "3a1a9cf2a22c1c0b"
  plots/maps.py: "9eefde995d76b013"
  plots/marks.py: "a5f04866376cf142"
  plots/modes.py: "c8ebf7a4407c2260"
  plots/page.py: "5a92c6b97f9a59d2"
  plots/phase_space_maps.py: "3e749c045d362a28"
  plots/render.py: "5ec592e08b9385c2"
  plots/resonance_map.py: "e2bac1b2017d33a5"
  plots/satellite.py: "479c08cf68d984f7"
  plots/scales.py: "cde9160c95cdc753"
  plots/scan.py: "153db706f5d4427b"
  plots/section.py: "e20ab5371f328c82"
  plots/slowdown.py: "36755f0dbdd6358d"
  plots/torque.py: "19554940be59ea04"
  plots/torque_split.py: "a61872c33919e8dd"
  plots/velocity_distribution.py: "16e67f31c0902e87"
  plots/wake.py: "f697b81dad1c8712"
  project/claims/measures.py: "7e26c70a7d38b166"
  project/claims/report.py: "a966e5b1e3149ab8"
  project/jobs/basis.py: "7f5fefe27bfdc0b5"
  project/jobs/claims.py: "3b6b885a12e6b5b2"
  project/jobs/disc.py: "4213b18e573f54eb"
  project/jobs/ensemble.py: "0ed34d70d750432f"
  project/jobs/figure.py: "7c55c67d69760fa4"
  project/jobs/kernel.py: "874e37a61b1cfb8c"
  project/jobs/kernels.py: "99ce27580832d6e4"
  project/jobs/mode_scan.py: "7d58ec567d22bf72"
  project/jobs/modes.py: "aa512dce43ac6113"
  project/jobs/phase_space.py: "2035306304d1f815"
  project/jobs/realisation.py: "178eebe5b3f574a7"
  project/jobs/response.py: "2da3179fe7178d53"
  project/jobs/rows.py: "a9b463ca9a84499f"
  project/jobs/scan.py: "097e3f854d8d8eba"
  project/jobs/section.py: "82e4f948f20f4b6b"
  project/jobs/stability.py: "c46e30ec25b10e3d"
  project/jobs/stacking.py: "e4ae12ad134a2d18"
  project/jobs/task.py: "ae840a540b18762f"
  resources.py: "51b23e9909a828d1"
  storage.py: "200aa5ba8193e8ca"
