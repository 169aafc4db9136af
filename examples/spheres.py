"""spheres.yaml in Python: the modes of a sphere, and of a disc in a live halo."""

import discwake as dw

cluster_basis, halo_basis = (dw.CluttonBrockBasis3D(*each) for each in [(24, 1.5), (20, 3.5)])
disc = dw.MestelDisc(7**-0.5, active_fraction=0.8, outer_taper={"radius": 11.5, "index": 5})
settings = {"basis": dw.CluttonBrockBasis(40, 2.5), "halo_basis": halo_basis, "max_degree": 6}


def cluster_modes(anisotropy_radius):
    cluster = dw.PlummerSphere(anisotropy_radius=anisotropy_radius)
    return dw.find_modes(cluster, basis=cluster_basis)


def disc_modes(active_fraction):
    halo = dw.IsothermalSphere(active_fraction=active_fraction)
    return dw.find_modes(disc, halo=halo, min_growth_rate=0.02, **settings)


radial_orbits = cluster_modes(0.8)
in_live_halo = disc_modes(0.2)
anisotropy = dw.scan(cluster_modes, anisotropy_radius=[0.75, 0.8, 0.9, 1])
live_fraction = dw.scan(disc_modes, active_fraction=[0, 0.1, 0.2])
print("growth rates:", anisotropy.growth_rate.values[:, 0], live_fraction.growth_rate.values[:, 0])
