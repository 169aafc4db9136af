"""A galaxy with its bases and its accuracy, which gives both its modes and its responses."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import xarray as xr

from discwake.errors import InputError
from discwake.linear.cache import Cache
from discwake.linear.channels import Channel, SphereChannel, channel_class
from discwake.linear.coupling import CoupledChannels
from discwake.linear.discretisation import Discretisation, is_at_fault, serves_data
from discwake.linear.kernel.direct import DirectKernel, DirectPerturberKernel
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.perturber_kernel import profiles_in
from discwake.linear.modes.result import add_frame, joined
from discwake.linear.modes.search import modes_of
from discwake.linear.modes.stability import least_stable
from discwake.linear.response.driven import DrivenChannel
from discwake.linear.response.equations import Equations
from discwake.linear.response.experiment import Experiment
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.driver import Perturbers, scaled, settled
from discwake.models.perturbers.recoil import Recoil
from discwake.models.perturbers.views import leave_plane, recoiling_harmonics, views_of
from discwake.models.spheres.halo import degrees_met
from discwake.parameters.common import RECOIL_NEEDS_DIPOLE


@dataclass(frozen=True)
class Problem:
    """All that linear theory needs to know. `pose` makes one from a user's arguments."""

    galaxy: Galaxy
    discretisations: dict[str, Discretisation]
    """The "basis" of the discs or of a sphere by itself, and the "halo_basis" of any live halo."""
    harmonics: tuple[int, ...]
    degrees: tuple[int, ...]
    """The degrees in which any sphere answers."""
    cache: Cache
    most_harmonic: int = 0
    """The harmonics may be added to, up to this one."""
    most_degree: int = 0
    """So may the degrees."""
    orders: tuple[int, ...] = ()
    """The orders in which a spinning sphere by itself is searched for modes. Empty means all."""

    def coupled(self, harmonic: int, perturbers: Mapping[str, Perturber] = {}) -> CoupledChannels:
        """All the channels that answer one azimuthal harmonic, of any perturbers."""
        channels = tuple(self._channels(harmonic, leave_plane(perturbers)))
        recoil = self.galaxy.recoil_radius if harmonic in recoiling_harmonics(perturbers) else None
        return CoupledChannels(self.galaxy, channels, recoil)

    @cached_property
    def unperturbed(self) -> list[CoupledChannels]:
        """The sets of channels that each have modes of their own, in rising harmonics.

        A disc joins the degrees of its halo. A sphere by itself answers in each degree apart, and
        unless it spins, alike in all of its orders.
        """
        if self.galaxy.discs:
            return [self.coupled(harmonic) for harmonic in sorted(self.harmonics)]
        return [self._alone(l, m) for l in sorted(self.degrees) for m in self._orders_in(l)]

    def _orders_in(self, degree: int) -> list[int]:
        if not self.galaxy.stars.spin:
            return [degree]
        return [order for order in self.orders or range(degree + 1) if order <= degree]

    def _alone(self, degree: int, order: int) -> CoupledChannels:
        """One spherical harmonic of a sphere that has no disc."""
        ((name, _),) = self.galaxy.live.items()
        channel = SphereChannel(name, "basis", self._kernel(name, "basis", degree), order)
        # With no rigid mass, the origin's motion is only a choice of frame, and makes no mode.
        recoils = degree == 1 and self.galaxy.has_rigid_mass
        return CoupledChannels(
            self.galaxy, (channel,), self.galaxy.recoil_radius if recoils else None
        )

    def stability(self) -> dict[int, xr.Dataset]:
        """The verdict on each harmonic. A fitted basis holds too little, so its parent is asked."""
        verdicts = defaultdict(list)
        for coupled in self.unperturbed:
            in_parents = coupled.with_each(Channel.in_parent_basis)
            verdicts[coupled.degree].append(self.cache.stability(in_parents))
        return {harmonic: least_stable(orders) for harmonic, orders in verdicts.items()}

    def modes(
        self, min_growth_rate: float | None, tolerance: float, max_damping_rate: float | None = None
    ) -> xr.Dataset:
        """The modes of all the harmonics, with one verdict."""
        searches = [
            modes_of(coupled, min_growth_rate, tolerance, max_damping_rate)
            for coupled in self.unperturbed
        ]
        result = joined(searches, self.galaxy.caveats)
        add_frame(result, self.unperturbed)
        return result

    def experiment(
        self, perturbers: Perturbers, self_gravity: bool = True, projection: str = "exact"
    ) -> Experiment:
        """The equations of the galaxy under these perturbers, ready to be solved in time."""
        galaxy = self.galaxy
        acting = settled(scaled(perturbers, galaxy.yardstick), galaxy.potential, self.harmonics)
        for perturber in acting.values():
            for stars in (model for model in galaxy.models.values() if model.is_stellar):
                perturber.require_suited(stars)
        if galaxy.recoil and 1 not in self.harmonics:
            raise InputError(RECOIL_NEEDS_DIPOLE)
        equations = {
            harmonic: self._equations(harmonic, acting, self_gravity, projection)
            for harmonic in self.harmonics
        }
        return Experiment(equations, acting)

    def _equations(
        self, harmonic: int, perturbers: dict[str, Perturber], self_gravity: bool, projection: str
    ) -> Equations:
        coupled = self.coupled(harmonic, perturbers)
        drives = {
            (channel.name, channel.degree): self._driven(channel, perturbers, projection)
            for channel in coupled.channels
        }
        degrees = [channel.degree for channel in coupled.sphere_channels]
        size = next(iter(drives.values())).profiles.size
        views = views_of(perturbers, harmonic, degrees, bool(coupled.recoil), size)
        recoil = None
        if coupled.recoil:
            recoil = Recoil(coupled.recoil, perturbers, self.galaxy.potential, harmonic, views)
        return Equations(coupled, drives, views, self_gravity, recoil)

    def converged(
        self, solve: Callable[["Problem"], xr.Dataset], tolerance: float
    ) -> tuple["Problem", xr.Dataset]:
        """Solve the problem, and grow all that was left open until it meets the tolerance.

        Returns the last problem that was tried, and its result.
        """
        result = solve(self)
        if better := self._improved(result, tolerance):
            del result
            return better.converged(solve, tolerance)
        if self.discretisations["basis"].may_refine:
            result.attrs["resolution"] = self.discretisations["basis"].accuracy.resolution
        return self, result

    def only(self, harmonic: int) -> "Problem":
        """The same galaxy in one harmonic, which for a sphere by itself is a degree."""
        highest = max(*self.degrees, harmonic) if self.galaxy.halo else harmonic
        degrees = degrees_met(harmonic, highest) if self.degrees else ()
        return replace(self, harmonics=(harmonic,), degrees=tuple(degrees))

    def up_to(self, harmonic: int, degree: int = 0) -> "Problem":
        """The same with all further harmonics up to this one, and a sphere's degrees up to both."""
        harmonics = (*self.harmonics, *range(max(self.harmonics) + 1, harmonic + 1))
        if not self.degrees:
            return replace(self, harmonics=harmonics)
        degrees = degrees_met(harmonics, max(*self.degrees, harmonic, degree))
        return replace(self, harmonics=harmonics, degrees=tuple(degrees))

    def _improved(self, result: xr.Dataset, tolerance: float) -> "Problem | None":
        """The next problem to try, or None if no other would help this result."""
        if "mode" in result.dims and serves_data(result, tolerance) and self.galaxy.has_data:
            return None
        for name, discretisation in self.discretisations.items():
            if better := discretisation.improved(result, tolerance, name):
                return replace(self, discretisations=self.discretisations | {name: better})
        harmonic = max(self.harmonics)
        if harmonic < self.most_harmonic and is_at_fault("harmonics", result, tolerance):
            return self.up_to(min(_more(harmonic), self.most_harmonic))
        degree = max(self.degrees, default=0)
        if degree < self.most_degree and is_at_fault("degrees", result, tolerance):
            degree = min(_more(degree), self.most_degree)
            # A satellite acts on a degree in all of its orders.
            wider = self.up_to(min(degree, self.most_harmonic), degree)
            return wider if wider.degrees != self.degrees else None
        return None

    def _channels(self, harmonic: int, off_plane: bool) -> Iterator[Channel]:
        for name, component in self.galaxy.live.items():
            kind = channel_class(component)
            basis_name = "halo_basis" if component is self.galaxy.halo else "basis"
            for degree in kind.degrees_in(harmonic, self.degrees, off_plane):
                yield kind(name, basis_name, self._kernel(name, basis_name, degree), harmonic)

    def _kernel(self, name: str, basis_name: str, degree: int) -> Kernel | DirectKernel:
        component = self.galaxy.live[name]
        basis = self.discretisations[basis_name].basis
        accuracy = self.discretisations[basis_name].accuracy
        if not component.is_stellar:
            return DirectKernel(component, basis, degree, accuracy)
        return self.cache.kernel(component, basis.root, degree, accuracy).in_basis(basis)

    def _driven(
        self, channel: Channel, perturbers: dict[str, Perturber], projection: str
    ) -> DrivenChannel:
        kernel = channel.kernel
        profiles = profiles_in(channel.component, perturbers, channel.order, channel.degree)
        if projection == "least_squares":
            return DrivenChannel(channel, profiles, None)
        if isinstance(kernel, DirectKernel):
            return DrivenChannel(channel, profiles, DirectPerturberKernel(kernel, profiles))
        rows = self.cache.perturber_kernel(kernel, perturbers, channel.harmonic_of_rows(perturbers))
        rows = rows.in_harmonic(channel.order).spinning(channel.component.spin, channel.order)
        return DrivenChannel(channel, profiles, rows)


def _more(highest: int) -> int:
    return highest + max(highest // 2, 2)
