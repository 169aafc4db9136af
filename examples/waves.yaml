# The waves of N-body runs: an unstable disc that is left alone, and a strong bar.
#   ./run snakemake --cores 2 --configfile examples/waves.yaml

experiments:
  zang_alone:   # with no perturber, its mode grows from the rounding errors of a quiet start
    disc: zang
    basis: clutton_brock
    softening: 0.05
    time: {end: 100, step: 0.25}
    nbody: {particles: 1000000, realisations: 1, estimator: quiet, snapshots: [100]}
    waves: {from: 50, modes: 1}
    tolerance: 0.15   # the growth rate is fitted to about a tenth
  strong_slow_bar:   # late in the run, a second wave joins the bar's own
    disc: cold
    basis: clutton_brock
    perturber: medium_bar
    softening: 0.18
    nbody: {particles: 300000, realisations: 1, estimator: quiet}
    waves: {from: 150}
    expect: [trapping]

figures:
  zang_waves: {plot: spectrogram, experiment: zang_alone}
  zang_growth: {plot: wake, experiment: zang_alone, run: 0, times: [80, 90, 100], extent: 5}
  second_wave: {plot: spectrogram, experiment: strong_slow_bar}

targets: [zang_waves, zang_growth, second_wave, results/particles/zang_alone.nc]
