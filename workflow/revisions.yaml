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
  phase_space:
    revision: 2
    corrections:
      2: {reason: Maps lacked the dispersions and velocities lacked their resonances.}
  waves: {revision: 1}
  nbody_waves: {revision: 1}
  particles: {revision: 1}
  sphere: {revision: 1}
  relaxation: {revision: 1}
  evolution: {revision: 1}
  noise: {revision: 1}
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
  analysis/by_orbits.py: "85e3d2e49445f1a5"
  analysis/exponentials.py: "fb5d49b68b49820f"
  analysis/first_order.py: "09d39fce5b20068a"
  analysis/multipoles.py: "75306e9a48c9bfcb"
  analysis/phase_space.py: "f3b05a29ccd950a7"
  analysis/settings.py: "3497902249c4f309"
  analysis/source.py: "ec281d3518d2b89a"
  analysis/velocities.py: "2c7a0481cc02ca71"
  analysis/views.py: "3a2ceaed6889d2ba"
  analysis/waves.py: "74b196bb8ed4c8c9"
  bases/base.py: "55ae14c88916dbef"
  bases/clutton_brock.py: "21e8779e3e0a5df6"
  bases/coverage.py: "e8154f95af232832"
  bases/fitted.py: "49865c21c40776a4"
  bases/gaussian.py: "65b638f2539029a7"
  bases/kalnajs.py: "05fcedbf91664864"
  bases/poisson.py: "ccb4562bcfcb5aa5"
  bases/shells.py: "017ddad84430a418"
  bases/softening.py: "2dbecfc67285fa55"
  bases/summary.py: "7270626e7e8bfd5b"
  discs/base.py: "d01edcf157fa6f9c"
  discs/custom.py: "129a3c2fa4f208b4"
  discs/custom_potential.py: "de413518fbed3b60"
  discs/evolved.py: "ec7abb9e28b9cf4a"
  discs/exponential.py: "0019d1588e1aaea1"
  discs/extent.py: "db9d5802d9437a4b"
  discs/fitted.py: "6764c13bc06eeab4"
  discs/from_galpy.py: "0def9295f71fcd30"
  discs/kuzmin.py: "e2255b2029c9e15c"
  discs/mestel.py: "838a3cbb261351b1"
  discs/observed/curve_source.py: "c7fb0f155a6e5043"
  discs/observed/dehnen.py: "2a4129dcf5ca56b4"
  discs/observed/measurements.py: "0ca02d55d9dc4ea3"
  discs/observed/profile.py: "961f0911fc1e81f5"
  discs/observed/profile_disc.py: "307febec9a800a21"
  discs/observed/profile_source.py: "6da1491391384980"
  discs/observed/rotation_curve.py: "5039337690898a7e"
  discs/observed/sparc.py: "822e41425abef28f"
  discs/observed/table_source.py: "86f1ac7eb0ca1f8b"
  discs/own_gravity.py: "708c034576198464"
  discs/potentials.py: "4e0431d087d822a8"
  discs/several.py: "4164b3e98478a531"
  discs/snapshot/checks.py: "4b11ae6fb03f232b"
  discs/snapshot/circularity.py: "c468de3369d7f5a5"
  discs/snapshot/df_fit.py: "9024ee38c66b6d96"
  discs/snapshot/disc.py: "81a894f9ef3be547"
  discs/snapshot/orbit_cells.py: "bc60a75285c3a4bc"
  discs/snapshot/particles.py: "ed8ece71f3abebbc"
  discs/snapshot/source.py: "6d6706985e5d4571"
  discs/snapshot/spline_df.py: "c77b666acb31f4da"
  discs/summary.py: "8bc90f9d223fd367"
  files/caveats.py: "20dfbf514ad3b138"
  files/cells.py: "7baea6a95b85a902"
  files/fields.py: "29180da0e9758263"
  files/labels.py: "8d6aeec0895b62bf"
  files/matching.py: "7a4d062bf9fff318"
  files/multipoles.py: "944af4b7eab6a652"
  files/physical.py: "5093a9e88b8042b7"
  files/provenance.py: "27203c4f194408a0"
  files/scans.py: "62a5a6edfa268abf"
  files/seals.py: "c39b84bc63bb57b2"
  files/snapshots.py: "fca63f54a2fe5c2e"
  files/storage.py: "6fdfd9c9e8921dee"
  files/tables.py: "e7646a796591ad7a"
  files/total_potential.py: "4057a563104333d4"
  files/usercode.py: "810553479c2cd41b"
  linear/advice.py: "f152d80c3d7decea"
  linear/autosize.py: "2c80352d46b4f5c5"
  linear/kernel/joining.py: "14433bc1e705a3df"
  linear/kernel/kernel.py: "93f559d994ada2a8"
  linear/kernel/orbit_sum.py: "c1d70b650b990b86"
  linear/kernel/rows.py: "e14c09d907d22ad4"
  linear/kernel/spectrum.py: "1797b54420ea9725"
  linear/kernel/system.py: "348216cab69c4564"
  linear/kernel/together.py: "49023ec4d78aab0a"
  linear/kernel/variants.py: "2fe854a3fc412dc2"
  linear/modes/damped.py: "7a5c1ed8008c325c"
  linear/modes/dispersion.py: "6438a920499bf25c"
  linear/modes/find.py: "580c5b885bc3e772"
  linear/modes/marginal.py: "04cf9d05315fc357"
  linear/modes/sampling.py: "a7b996bff5bdb943"
  linear/modes/search.py: "4c6c92b5c92819ad"
  linear/modes/stability.py: "14c323bf43a3f574"
  linear/modes/summary.py: "352561f9ed016c18"
  linear/modes/verdict.py: "f61ac48256d9b7ba"
  linear/phase_space/action_map.py: "56368300668467df"
  linear/phase_space/moment_maps.py: "e5539d6de2ae31fa"
  linear/phase_space/potential.py: "5317d4193fd9224c"
  linear/phase_space/torques.py: "4c102267fe9bddce"
  linear/quadrature/envelope.py: "4d74a58389e9e863"
  linear/quadrature/families.py: "b45355afaa6b0f0e"
  linear/quadrature/geometry.py: "8cd9419e9af3c781"
  linear/quadrature/m1_sample.py: "4761ced2328274e8"
  linear/quadrature/panels.py: "140ebee1adb9a975"
  linear/quadrature/sphere.py: "077cf6c66db821d5"
  linear/quadrature/survey.py: "13b76771cfbb5364"
  linear/relaxation/evolution.py: "47806467931fb1fa"
  linear/relaxation/noise.py: "1d8099a8c4fd684a"
  linear/relaxation/particles.py: "6b8225a46ccbdcb4"
  linear/relaxation/rates.py: "d1efafbabe415d4b"
  linear/relaxation/terms.py: "ae37c42c204827a5"
  linear/response/components.py: "310334e4665c29f8"
  linear/response/error_bars.py: "3d1ead8dd7a695c2"
  linear/response/respond.py: "7fec21998ebcc2fa"
  linear/response/scan.py: "a0f62010c4fe3833"
  linear/response/wakes.py: "c9df563743df39a6"
  linear/settings.py: "8ad7c2af294738f2"
  linear/solver/coupling.py: "6b415feb3965280d"
  linear/solver/experiment.py: "6f2bb63ffe19599c"
  linear/trapping/correction.py: "14086a33f89762cc"
  linear/trapping/layers.py: "03c969936881d262"
  linear/trapping/pendulum.py: "a86a80fc2d5b7b8a"
  linear/trapping/push.py: "fffd0a3dc9894980"
  linear/trapping/resonances.py: "edc71284d46c3ebf"
  linear/trapping/validity.py: "f1a0c96cf924ddd0"
  nbody/caveats.py: "a79374c3b7362a8f"
  nbody/diagnostics/sections.py: "7fc681301c68bc4a"
  nbody/diagnostics/stored_field.py: "79e2c4f82ce1e0ee"
  nbody/diagnostics/trapping.py: "49d57593f30ddeaa"
  nbody/engine/checkpoint.py: "b584f615d373d313"
  nbody/engine/compiling.py: "909bf9e4ad6f6cc8"
  nbody/engine/external.py: "fb82a41986411460"
  nbody/engine/lanes.py: "a374d7099c5aaf05"
  nbody/engine/leapfrog.py: "7568526236a117c0"
  nbody/engine/mesh.py: "092d0200489b3e79"
  nbody/engine/operators.py: "2c8a2cf68a34b720"
  nbody/engine/rings.py: "7a3f1ce9cbd5b760"
  nbody/engine/sampling.py: "12cadce2fdbec8a0"
  nbody/engine/shells.py: "62c04fa836df2888"
  nbody/engine/spherical.py: "391ec123fa9958b5"
  nbody/engine/substeps.py: "66edf2a2c0a83d65"
  nbody/engine/swarm.py: "c32006644f492a46"
  nbody/engine/team.py: "6b836c5dc76d67e1"
  nbody/engine/tilted.py: "d1d26add70a5ea55"
  nbody/engine/weights.py: "61dbba1e53a6a0b5"
  nbody/ensemble.py: "ccbd1490d1672c94"
  nbody/particles.py: "48138463e1b56746"
  nbody/populations.py: "c6521b07d4a2b4d3"
  nbody/results.py: "23f4fd28d4004244"
  nbody/run.py: "c77e57889351a719"
  nbody/settings.py: "838bff32161145f1"
  nbody/simulation.py: "82ad47ed90415de3"
  nbody/snapshots.py: "f2b2e6ad7720fe45"
  nbody/stepping.py: "9115cf87dfe90d7f"
  numerics/arrays.py: "80ff15da3d9d5be6"
  numerics/counts.py: "10c3bf59260be47d"
  numerics/interpolation.py: "f1962ba516953747"
  numerics/polynomials.py: "47e22912307bcda6"
  numerics/precision.py: "d561f15f66c1c8d6"
  numerics/progress.py: "62869f324e5540aa"
  numerics/roots.py: "a9215bc73c0a02d3"
  numerics/scales.py: "0d1fc650cc8205bb"
  numerics/smoothing.py: "463a838873220b94"
  numerics/threads.py: "87c78c7f7c88c759"
  numerics/volterra.py: "b66c3ddb00ad3e0a"
  orbits/actions.py: "999adf7ce8413c5c"
  orbits/quadrature.py: "dfc712f24cce4aaa"
  parameters/common.py: "eeae6aa5cc041a01"
  parameters/dimensions.py: "ecb2336585ca75a4"
  parameters/quantities.py: "13f65cb6c8953140"
  parameters/text.py: "23e0ebb7edfcdfed"
  parameters/units.py: "8d18ff9c3f8a37b1"
  perturbers/base.py: "d9ef2485e3eacce4"
  perturbers/centre.py: "1c5d1622f28053df"
  perturbers/checks.py: "6dffb354504bd34c"
  perturbers/custom.py: "4c24a3ca5b9ed155"
  perturbers/driver.py: "121d5faa4e0e2049"
  perturbers/expansion.py: "15fedd4953295ce4"
  perturbers/external_torque.py: "1339dc4737759cf8"
  perturbers/history.py: "2d5df470a7fc6876"
  perturbers/impulse.py: "dfb8c72ec83a6cfd"
  perturbers/own_impulse.py: "273abdf7e8158436"
  perturbers/pattern.py: "27eade8a24093437"
  perturbers/plummer.py: "bf4ec53dcf59b647"
  perturbers/recoil.py: "ead2142caff4b4b3"
  perturbers/satellite.py: "40634d6c14755370"
  perturbers/shapes.py: "682d3c0b76857814"
  perturbers/table.py: "42bb74b549ace8a5"
  perturbers/turning.py: "df65b64803a62a5f"
  plots/animation.py: "3464d8dce5f2849f"
  plots/basis.py: "d4f8d00578568764"
  plots/basis_comparison.py: "53e1fd77ba830319"
  plots/convergence.py: "f8dc5b9ac706400e"
  plots/curves.py: "94ec35d5ee4772db"
  plots/disc_density.py: "0681fbbdd3435f3f"
  plots/disc_profile.py: "b1d71a4f815a7d5e"
  plots/disc_summary.py: "1fe18be9f6d40325"
  plots/discwake.mplstyle: "3a1a9cf2a22c1c0b"
  plots/evolution.py: "08cea6fc7dafdda7"
  plots/frequency_response.py: "dca2d31b869fe2bd"
  plots/maps.py: "51da4d0c5ab3935b"
  plots/marks.py: "a5f04866376cf142"
  plots/modes.py: "63acb2448a1af7e1"
  plots/page.py: "5a92c6b97f9a59d2"
  plots/phase_space_maps.py: "2e7bebf539a055fc"
  plots/pitch_angles.py: "c42743548a899ebc"
  plots/reflex.py: "9b8939e2092a5712"
  plots/relaxation.py: "720acfb001601a66"
  plots/render.py: "510d2348de2bc497"
  plots/resonance_map.py: "2f037d0175b94165"
  plots/resonances.py: "99ae88fcb92b8983"
  plots/ridges.py: "ef8e36002121176f"
  plots/satellite.py: "5c493996c06123c3"
  plots/scales.py: "2c322e5c3900e379"
  plots/scan.py: "8d2d70cc643ef14d"
  plots/scan_map.py: "6359c719477e0b16"
  plots/scan_values.py: "12d02e99a2c3df59"
  plots/section.py: "f0516ab8d7375481"
  plots/slowdown.py: "474706a523f289a4"
  plots/spectrogram.py: "0b3a62de1ecdd868"
  plots/sphere_profile.py: "678c4ba369c456f5"
  plots/style.py: "b6e9a509d0ba7cc2"
  plots/swing.py: "1080669889a10475"
  plots/torque.py: "0c6face550fcab39"
  plots/torque_split.py: "02eb45130268fc02"
  plots/velocity_distribution.py: "1d8a8f362328a998"
  plots/wake.py: "4428486dd6f7bbbb"
  plots/wave_panels.py: "f6efebb3ab3809a7"
  project/claims/measures.py: "7e26c70a7d38b166"
  project/claims/report.py: "a966e5b1e3149ab8"
  project/config/entries.py: "fdf713bab2ecbbe0"
  project/config/figures.py: "39a50772766b3107"
  project/config/inherit.py: "0b2fb47fd4d69a2a"
  project/config/load.py: "a274fd15896c9917"
  project/config/setup.py: "01b165f466e229f1"
  project/config/studies.py: "c5f7e8a9ca852434"
  project/config/tree.py: "5b0dc44c2c851023"
  project/config/varied.py: "3c7a4af4c4576cdc"
  project/jobs/basis.py: "7f5fefe27bfdc0b5"
  project/jobs/choices.py: "7b8970026f6b34af"
  project/jobs/claims.py: "3b6b885a12e6b5b2"
  project/jobs/disc.py: "4213b18e573f54eb"
  project/jobs/ensemble.py: "50d946fc75cdd99e"
  project/jobs/evolution.py: "04bd8056e59ed0c7"
  project/jobs/figure.py: "7c55c67d69760fa4"
  project/jobs/kernel.py: "dfb4a299d89c215c"
  project/jobs/kernels.py: "f05ebaafdedf9b65"
  project/jobs/mode_scan.py: "3e0a6c184153d6a6"
  project/jobs/modes.py: "5594eb0aa310d4f1"
  project/jobs/noise.py: "f40eacaebcc4959c"
  project/jobs/particles.py: "fafe3200fa35ea88"
  project/jobs/parts.py: "f5cf06b4a0c60377"
  project/jobs/phase_space.py: "29361ad1c7219c0d"
  project/jobs/realisation.py: "71bfcca9ad43a1da"
  project/jobs/relaxation.py: "b93f8fb1197205a6"
  project/jobs/response.py: "9fa78fc0cfa1b2bc"
  project/jobs/rounding.py: "4884184706ef0210"
  project/jobs/rows.py: "fba38e96b3f673aa"
  project/jobs/scan.py: "c0a4bf0814daae6b"
  project/jobs/section.py: "82e4f948f20f4b6b"
  project/jobs/sphere.py: "c0726417340050fc"
  project/jobs/stability.py: "8e8d86086c2b4cec"
  project/jobs/stacking.py: "023e480934a57236"
  project/jobs/task.py: "3675b8f7f8c2912d"
  project/jobs/waves.py: "e4c334ba6a25b7d4"
  resources.py: "51b23e9909a828d1"
  spheres/base.py: "b3fa785c18bfb538"
  spheres/custom.py: "384e6d1eb5fc1a91"
  spheres/eddington.py: "5f229daee3d5d8d7"
  spheres/halo.py: "061bab181796b700"
  spheres/king.py: "a126e6d5dcd84370"
  spheres/models.py: "94f66f366e8f077e"
  spheres/own_df.py: "fad8b1142c096027"
  spheres/potentials.py: "57c3e6f8709ec98c"
  spheres/remainder.py: "63f70cdf7038f98f"
  spheres/summary.py: "7dcc5d1b303c7dd3"
  storage.py: "200aa5ba8193e8ca"
