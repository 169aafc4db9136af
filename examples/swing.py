"""swing.yaml in Python: a leading wave packet is swing-amplified."""

import discwake as dw

disc = dw.MestelDisc(dispersion=0.2836)
packet = dw.WavePacket(amplitude=1e-5, pattern_speed=0.2, radius=2.5, pitch_angle=-12, duration=30)
swing = dw.respond(disc, packet, end=120, softening=0.1, basis=dw.CluttonBrockBasis(64, 4))
print("amplified by", dw.Waves(disc, swing).amplification().peak_amplification.values)
