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
  analysis/first_order.py: "96a58890fb9a69d6"
  analysis/phase_space.py: "898f82e5a8e7c487"
  analysis/settings.py: "3497902249c4f309"
  analysis/source.py: "ec281d3518d2b89a"
  analysis/velocities.py: "2c7a0481cc02ca71"
  analysis/views.py: "3a2ceaed6889d2ba"
  analysis/waves.py: "74b196bb8ed4c8c9"
  bases/base.py: "48c21d008dd08baa"
  bases/clutton_brock.py: "21e8779e3e0a5df6"
  bases/coverage.py: "a9ea318e904579cf"
  bases/gaussian.py: "65b638f2539029a7"
  bases/kalnajs.py: "05fcedbf91664864"
  bases/poisson.py: "f538ff4aeed80607"
  bases/shells.py: "1e8594a1c7e0f223"
  bases/softening.py: "2dbecfc67285fa55"
  bases/summary.py: "7270626e7e8bfd5b"
  discs/base.py: "d01edcf157fa6f9c"
  discs/custom.py: "129a3c2fa4f208b4"
  discs/custom_potential.py: "de413518fbed3b60"
  discs/exponential.py: "0019d1588e1aaea1"
  discs/extent.py: "db9d5802d9437a4b"
  discs/fitted.py: "6764c13bc06eeab4"
  discs/from_galpy.py: "0def9295f71fcd30"
  discs/kuzmin.py: "e2255b2029c9e15c"
  discs/mestel.py: "07be92f352d97683"
  discs/observed/curve_source.py: "c7fb0f155a6e5043"
  discs/observed/dehnen.py: "2a4129dcf5ca56b4"
  discs/observed/measurements.py: "0ca02d55d9dc4ea3"
  discs/observed/profile.py: "961f0911fc1e81f5"
  discs/observed/profile_disc.py: "307febec9a800a21"
  discs/observed/profile_source.py: "6da1491391384980"
  discs/observed/rotation_curve.py: "5039337690898a7e"
  discs/observed/sparc.py: "822e41425abef28f"
  discs/observed/table_source.py: "86f1ac7eb0ca1f8b"
  discs/own_gravity.py: "c7bfabeb55fa5e12"
  discs/potentials.py: "cd94635a7073d119"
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
  files/caveats.py: "9ed443d1988990f7"
  files/cells.py: "7baea6a95b85a902"
  files/fields.py: "641271a9d086ec90"
  files/labels.py: "8d6aeec0895b62bf"
  files/matching.py: "d25cf89fada6700e"
  files/physical.py: "27275dfb9e171126"
  files/provenance.py: "526d4c9d1bde3c36"
  files/scans.py: "62a5a6edfa268abf"
  files/seals.py: "c39b84bc63bb57b2"
  files/snapshots.py: "fca63f54a2fe5c2e"
  files/storage.py: "96e9a887225b0976"
  files/tables.py: "e7646a796591ad7a"
  files/total_potential.py: "31f598d51422c684"
  files/usercode.py: "810553479c2cd41b"
  linear/advice.py: "6f111667b3e41b37"
  linear/autosize.py: "c5e5baf3a5d7d4e4"
  linear/kernel/kernel.py: "42c61963267923f6"
  linear/kernel/orbit_sum.py: "e8635ba9ec85c9b7"
  linear/kernel/rows.py: "b754e6e7b10e0f83"
  linear/kernel/spectrum.py: "5b2c0f98d05b7773"
  linear/kernel/system.py: "4c4c36ea8f369dcd"
  linear/kernel/variants.py: "e952798a3631dd18"
  linear/modes/dispersion.py: "a9cffd8acdd5cd9e"
  linear/modes/find.py: "3fd12b8532f1e16d"
  linear/modes/marginal.py: "01020ebf3e7a311c"
  linear/modes/sampling.py: "a7b996bff5bdb943"
  linear/modes/search.py: "7254efe737a3f8a1"
  linear/modes/stability.py: "9bb0994c38508c1e"
  linear/modes/summary.py: "a015c27603d21a8e"
  linear/modes/verdict.py: "de2c300edcbf321e"
  linear/phase_space/action_map.py: "56368300668467df"
  linear/phase_space/moment_maps.py: "e5539d6de2ae31fa"
  linear/phase_space/potential.py: "6e5003c6253e64b5"
  linear/quadrature/families.py: "1a0c7c9f009f420c"
  linear/quadrature/geometry.py: "49e4547f01ae79b3"
  linear/quadrature/panels.py: "47d6d9c61c2075e8"
  linear/quadrature/sphere.py: "9fa7c21f811f06f4"
  linear/quadrature/survey.py: "2daeff4c64303d7e"
  linear/response/components.py: "ca724521e16d1df1"
  linear/response/error_bars.py: "cc9f4e699b5053a9"
  linear/response/respond.py: "92b574004454528d"
  linear/response/scan.py: "d3f3f4a687038caf"
  linear/settings.py: "8f1baeada97d3171"
  linear/solver/coupling.py: "078793a723883f5f"
  linear/solver/experiment.py: "0fc1db8d0c27129e"
  linear/trapping/correction.py: "a4fec2dc0420ae7d"
  linear/trapping/layers.py: "03c969936881d262"
  linear/trapping/pendulum.py: "a86a80fc2d5b7b8a"
  linear/trapping/push.py: "246694ebe4746ca7"
  linear/trapping/resonances.py: "f93b1204ead7f4fe"
  linear/trapping/validity.py: "5874aa436667c131"
  nbody/diagnostics/sections.py: "7fc681301c68bc4a"
  nbody/diagnostics/stored_field.py: "79e2c4f82ce1e0ee"
  nbody/diagnostics/trapping.py: "8b4d918ae516e3ab"
  nbody/engine/checkpoint.py: "b584f615d373d313"
  nbody/engine/compiling.py: "909bf9e4ad6f6cc8"
  nbody/engine/external.py: "66186cb1acbf2915"
  nbody/engine/lanes.py: "a374d7099c5aaf05"
  nbody/engine/leapfrog.py: "39e9a407e0b97bdd"
  nbody/engine/mesh.py: "092d0200489b3e79"
  nbody/engine/operators.py: "2c8a2cf68a34b720"
  nbody/engine/rings.py: "7a3f1ce9cbd5b760"
  nbody/engine/sampling.py: "4a233ab21b50ea8b"
  nbody/engine/swarm.py: "eca8b51d9067c026"
  nbody/engine/team.py: "6b836c5dc76d67e1"
  nbody/engine/weights.py: "8298c1e5d759af76"
  nbody/ensemble.py: "dbdf92066907ec13"
  nbody/particles.py: "48138463e1b56746"
  nbody/results.py: "f44a631d439ab56f"
  nbody/run.py: "b14135b058681244"
  nbody/settings.py: "5040115205803748"
  nbody/simulation.py: "baf2e6753e4bf1a3"
  nbody/snapshots.py: "f2b2e6ad7720fe45"
  numerics/arrays.py: "936ebee3ef79874e"
  numerics/counts.py: "10c3bf59260be47d"
  numerics/interpolation.py: "f1962ba516953747"
  numerics/polynomials.py: "47e22912307bcda6"
  numerics/progress.py: "62869f324e5540aa"
  numerics/roots.py: "a9215bc73c0a02d3"
  numerics/scales.py: "0d1fc650cc8205bb"
  numerics/smoothing.py: "463a838873220b94"
  numerics/volterra.py: "28cb2dc20db8b829"
  orbits/actions.py: "999adf7ce8413c5c"
  orbits/quadrature.py: "3d92d6812c94324e"
  parameters/common.py: "1958f633602c06d8"
  parameters/dimensions.py: "ecb2336585ca75a4"
  parameters/quantities.py: "13f65cb6c8953140"
  parameters/text.py: "23e0ebb7edfcdfed"
  parameters/units.py: "8d18ff9c3f8a37b1"
  perturbers/base.py: "52e2e9e435fc8445"
  perturbers/checks.py: "47c3219b74a06e86"
  perturbers/custom.py: "4c24a3ca5b9ed155"
  perturbers/driver.py: "8752921641b1a792"
  perturbers/expansion.py: "ed5304e0439e10fe"
  perturbers/external_torque.py: "1339dc4737759cf8"
  perturbers/history.py: "2d5df470a7fc6876"
  perturbers/impulse.py: "053559139fc7899f"
  perturbers/own_impulse.py: "273abdf7e8158436"
  perturbers/pattern.py: "3252d95ab7091a97"
  perturbers/plummer.py: "f9bf74d24bc4638f"
  perturbers/satellite.py: "817f54734f6f40d1"
  perturbers/shapes.py: "655824d8a932536f"
  perturbers/table.py: "42bb74b549ace8a5"
  perturbers/turning.py: "df65b64803a62a5f"
  plots/animation.py: "43c7c9b06a371e7a"
  plots/basis.py: "d4f8d00578568764"
  plots/basis_comparison.py: "53e1fd77ba830319"
  plots/convergence.py: "f8dc5b9ac706400e"
  plots/curves.py: "8ad8241a05adeac8"
  plots/disc_density.py: "0681fbbdd3435f3f"
  plots/disc_profile.py: "b1d71a4f815a7d5e"
  plots/disc_summary.py: "1fe18be9f6d40325"
  plots/discwake.mplstyle: "3a1a9cf2a22c1c0b"
  plots/maps.py: "e4ac2be7f14871b5"
  plots/marks.py: "a5f04866376cf142"
  plots/modes.py: "312224a0ae2d3f3c"
  plots/page.py: "5a92c6b97f9a59d2"
  plots/phase_space_maps.py: "2e7bebf539a055fc"
  plots/pitch_angles.py: "c42743548a899ebc"
  plots/render.py: "510d2348de2bc497"
  plots/resonance_map.py: "2f037d0175b94165"
  plots/resonances.py: "99ae88fcb92b8983"
  plots/ridges.py: "ef8e36002121176f"
  plots/satellite.py: "479c08cf68d984f7"
  plots/scales.py: "c00a844f1cd53469"
  plots/scan.py: "9a7d2fa5a30ff520"
  plots/scan_map.py: "6359c719477e0b16"
  plots/scan_values.py: "a016d031612f743b"
  plots/section.py: "f0516ab8d7375481"
  plots/slowdown.py: "36755f0dbdd6358d"
  plots/spectrogram.py: "0b3a62de1ecdd868"
  plots/sphere_profile.py: "678c4ba369c456f5"
  plots/style.py: "b6e9a509d0ba7cc2"
  plots/swing.py: "1080669889a10475"
  plots/torque.py: "0c6face550fcab39"
  plots/torque_split.py: "01636e2ee95da481"
  plots/velocity_distribution.py: "1d8a8f362328a998"
  plots/wake.py: "4ecbea91b0df131c"
  plots/wave_panels.py: "f6efebb3ab3809a7"
  project/claims/measures.py: "7e26c70a7d38b166"
  project/claims/report.py: "a966e5b1e3149ab8"
  project/config/entries.py: "fdf713bab2ecbbe0"
  project/config/figures.py: "f80da9a70f585195"
  project/config/inherit.py: "0b2fb47fd4d69a2a"
  project/config/load.py: "33ca061404b4e328"
  project/config/studies.py: "042bc13197e25c24"
  project/config/tree.py: "5b0dc44c2c851023"
  project/config/varied.py: "56f6f48ad328edd5"
  project/jobs/basis.py: "7f5fefe27bfdc0b5"
  project/jobs/choices.py: "44469bf0f00305eb"
  project/jobs/claims.py: "3b6b885a12e6b5b2"
  project/jobs/disc.py: "4213b18e573f54eb"
  project/jobs/ensemble.py: "77567b887fb2f33c"
  project/jobs/figure.py: "7c55c67d69760fa4"
  project/jobs/kernel.py: "874e37a61b1cfb8c"
  project/jobs/kernels.py: "8bba8f24d7febca4"
  project/jobs/mode_scan.py: "a7989b42ec80618a"
  project/jobs/modes.py: "262f6d28ee91778b"
  project/jobs/particles.py: "fafe3200fa35ea88"
  project/jobs/parts.py: "f5cf06b4a0c60377"
  project/jobs/phase_space.py: "5e1824c61ae812e9"
  project/jobs/realisation.py: "0eee4af62180b6e1"
  project/jobs/response.py: "b6ab12e0fe604745"
  project/jobs/rows.py: "a9b463ca9a84499f"
  project/jobs/scan.py: "1755c18e7c820b33"
  project/jobs/section.py: "82e4f948f20f4b6b"
  project/jobs/sphere.py: "c0726417340050fc"
  project/jobs/stability.py: "3edc6abd4acdf871"
  project/jobs/stacking.py: "023e480934a57236"
  project/jobs/task.py: "b7243ab1238e7aeb"
  project/jobs/waves.py: "e4c334ba6a25b7d4"
  resources.py: "51b23e9909a828d1"
  spheres/base.py: "5030c312c52c4a90"
  spheres/custom.py: "7b5102649a75acc7"
  spheres/eddington.py: "51d53a8e7b14f75b"
  spheres/halo.py: "2daa9f607d1af7b3"
  spheres/king.py: "a126e6d5dcd84370"
  spheres/models.py: "94f66f366e8f077e"
  spheres/potentials.py: "57c3e6f8709ec98c"
  spheres/summary.py: "d1a8bcad51e97071"
  storage.py: "200aa5ba8193e8ca"
