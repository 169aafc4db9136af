"""stability.yaml in Python: a scan of a mode search, and a basis that sizes itself."""

import discwake as dw

compact = dw.CluttonBrockBasis(size=36, scale=3)
automatic = dw.CluttonBrockBasis(size="auto", scale=3)
zang = dw.MestelDisc(7**-0.5, active_fraction=1, outer_taper=dw.Taper(11.5, 5))


def search(active_fraction):
    return dw.find_modes(zang.with_active_fraction(active_fraction), basis=compact)


zang_compact = search(1)
zang_automatic = dw.find_modes(zang, basis=automatic, tolerance=0.01)
zang_mass = dw.scan(search, active_fraction=[0.6, 0.7, 0.8, 0.9, 1])
print(zang_automatic.basis_size, "functions:", zang_automatic.verdict)
