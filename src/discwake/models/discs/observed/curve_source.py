"""Where a config's rotation curve comes from: galpy, a table, or the user's own Python."""

from dataclasses import dataclass
from typing import Any

from discwake.data.tables import naming
from discwake.data.usercode import UserCode
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured
from discwake.models.discs.observed.rotation_curve import RotationCurve, curve_data
from discwake.models.discs.observed.table_source import TableSource
from discwake.models.potentials.base import Potential
from discwake.models.potentials.custom import potential_from
from discwake.models.potentials.from_galpy import named_potential
from discwake.parameters.dimensions import SPEED
from discwake.parameters.kinds import File, Parameter
from discwake.parameters.quantities import in_force
from discwake.parameters.units import Units


@dataclass(frozen=True, kw_only=True)
class CurveSource(TableSource):
    """A rotation curve from galpy, from a table, or from a class in a Python file."""

    file: str | None = File(None, "A table of radii, speeds and perhaps errors, or a Python file.")
    galpy: str | None = Parameter(None, "The name of a galpy potential, such as MWPotential2014.")
    class_name: str | None = Parameter(
        None, "The class in a Python file. It has a method `potential(R)`.", key="class"
    )
    parameters: dict[str, Any] = UserCode.declared["parameters"].but(
        help="The keyword arguments of that class, or of galpy's."
    )
    depends_on: tuple[str, ...] = UserCode.declared["depends_on"]

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.file is None) == (self.galpy is None):
            raise InputError(
                "give either `galpy`, as in {galpy: MWPotential2014}, or `file`, as in "
                "{file: curve.csv} or {file: curve.py, class: Curve}"
            )
        if self.galpy and self.class_name:
            raise InputError("`class` belongs with a Python `file`, and not with `galpy`")
        if not self.class_name and str(self.file).endswith(".py"):
            raise InputError(f"give the `class` in {self.file} that has the potential")
        if self.galpy or self.class_name:
            self._refuse_table_keys()
        elif self.parameters or self.depends_on:
            raise InputError("`parameters` and `depends_on` belong with a `class`, not a table")

    def data(self, units: Units | None) -> Measured | None:
        """The checked points of a table. This is quick, and runs none of the user's code."""
        if self.galpy or self.class_name:
            return None
        columns = self._read_measurements(SPEED, units)
        with in_force(units), naming(str(self.file)):
            return curve_data(*columns)

    def load(self, units: Units | None) -> Potential:
        """The potential, in these units."""
        with in_force(units):
            data = self.data(units)
            if data is not None:
                return RotationCurve(*data)
            if self.galpy:
                return potential_from(named_potential(self.galpy, self.parameters), units)
            return self._potential_from_code(units)

    def _potential_from_code(self, units: Units | None) -> Potential:
        name = str(self.class_name)
        code = UserCode(file=str(self.file), class_name=name, parameters=self.parameters)
        instance = code.instance()
        with naming(f"{name} in {self.file}"):
            return potential_from(instance, units)
