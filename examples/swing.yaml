# Swing amplification, after Toomre (1981): a leading wave unwinds, and comes out trailing and
# far stronger. Linear theory and N-body runs both measure by how much.
#   ./run snakemake --cores 2 --configfile examples/swing.yaml

discs:
  toomre: {like: cold, dispersion: 0.2836}   # Q = 1.5, with half of the mass in a rigid halo

bases:
  fine: {family: clutton_brock, size: 64, scale: 4}

perturbers:
  # Corotation is at R = 5, and the inner Lindblad resonance at 1.5.
  packet: {shape: wave_packet, amplitude: 1.0e-5, pattern_speed: 0.2, radius: 2.5, pitch_angle: -12, duration: 30}

experiments:
  swing:
    disc: toomre
    basis: fine
    perturber: packet
    softening: 0.1
    time: {end: 120, step: 0.25}
    nbody: {particles: 100000, realisations: 2}

figures:
  swing: {plot: swing, experiment: swing, extent: 10, circles: [5]}
  swing_film: {plot: animation, experiment: swing, frames: 60, extent: 10, circles: [5]}
  swing_pitch: {plot: pitch_angles, experiment: swing}

targets: [swing, swing_film, swing_pitch]
