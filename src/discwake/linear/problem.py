"""A galaxy with its bases and its accuracy, which gives both its modes and its responses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import xarray as xr

from discwake.errors import InputError
from discwake.linear.cache import Cache
from discwake.linear.channels import Channel, channel_class
from discwake.linear.coupling import CoupledChannels
from discwake.linear.discretisation import Discretisation, is_at_fault, serves_data
from discwake.linear.kernel.direct import DirectKernel, DirectPerturberKernel
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.perturber_kernel import profiles_in
from discwake.linear.modes.result import add_frame, joined
from discwake.linear.modes.search import modes_of
from discwake.linear.response.driven import DrivenChannel
from discwake.linear.response.equations import Equations
from discwake.linear.response.experiment import Experiment
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.driver import Perturbers, scaled, settled
from discwake.models.perturbers.recoil import Recoil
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

    def coupled(self, harmonic: int) -> CoupledChannels:
        """All the channels that answer one azimuthal harmonic."""
        channels = tuple(self._channels(harmonic, self.degrees))
        recoil = self.galaxy.recoil_radius if harmonic == 1 else None
        return CoupledChannels(self.galaxy, channels, recoil)

    @cached_property
    def unperturbed(self) -> list[CoupledChannels]:
        """The sets of channels that each have modes of their own, in rising harmonics.

        A disc joins the degrees of its halo. A sphere by itself answers in each degree apart, and
        alike in all of its orders.
        """
        if self.galaxy.discs:
            return [self.coupled(harmonic) for harmonic in sorted(self.harmonics)]
        # With no rigid mass, the origin's motion is only a choice of frame, and makes no mode.
        recoil = self.galaxy.recoil_radius if self.galaxy.has_rigid_mass else None
        return [
            CoupledChannels(self.galaxy, tuple(self._channels(l, (l,))), recoil if l == 1 else None)
            for l in sorted(self.degrees)
        ]

    def stability(self) -> dict[int, xr.Dataset]:
        """The verdict on each harmonic. A fitted basis holds too little, so its parent is asked."""
        in_parents = (coupled.with_each(Channel.in_parent_basis) for coupled in self.unperturbed)
        return {coupled.harmonic: self.cache.stability(coupled) for coupled in in_parents}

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
        equations = {}
        for harmonic in self.harmonics:
            coupled = self.coupled(harmonic)
            drives = {
                (channel.name, channel.degree): self._driven(channel, acting, projection)
                for channel in coupled.channels
            }
            recoil = Recoil(coupled.recoil, acting, galaxy.potential) if coupled.recoil else None
            equations[harmonic] = Equations(coupled, drives, self_gravity, recoil)
        return Experiment(equations, acting)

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

    def _channels(self, harmonic: int, degrees: tuple[int, ...]) -> Iterator[Channel]:
        for name, component in self.galaxy.live.items():
            kind = channel_class(component)
            basis_name = "halo_basis" if component is self.galaxy.halo else "basis"
            for degree in kind.degrees_in(harmonic, degrees):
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
        return DrivenChannel(channel, profiles, rows.in_harmonic(channel.order))


def _more(highest: int) -> int:
    return highest + max(highest // 2, 2)
