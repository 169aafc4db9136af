"""A sample of galaxies as a table of text, which astropy, TOPCAT and pandas read."""

from pathlib import Path

import xarray as xr

from discwake.data.physical import in_physical_units
from discwake.data.provenance import made_with
from discwake.data.seals import atomic
from discwake.errors import InputError
from discwake.parameters.quantities import unit_named

# A spreadsheet would take a cell that starts with one of these for a formula.
_FORMULA_SIGNS = "=", "+", "-", "@"


def write_ecsv(sample: xr.Dataset, path: str | Path) -> None:
    """Write a row for each galaxy, in any physical units. Quantiles get a column each."""
    from astropy.table import Column, Table

    if "galaxy" not in sample.dims:
        raise InputError("only a scan over galaxies' files can be saved as ECSV; use a name in .nc")
    has_units = "units" in sample.attrs
    sample = in_physical_units(sample) if has_units else sample
    table = Table(meta={"made_with": made_with()})
    for name, variable in _columns(sample).items():
        values = variable.values.tolist()
        is_text = isinstance(values[0], str)
        if is_text:
            values = [_as_text(value) for value in values]
        unit = unit_named(variable.units) if has_units and variable.units != "1" else None
        table[name] = Column(values, unit=unit, description=variable.long_name)
    with atomic(Path(path)) as partial, partial.open("w", encoding="utf-8") as file:
        table.write(file, format="ascii.ecsv")


def _columns(sample: xr.Dataset) -> dict[str, xr.DataArray]:
    """The columns, with the long texts last."""
    columns = {"galaxy": sample["galaxy"]}
    for name, variable in sample.data_vars.items():
        if "quantile" not in variable.dims:
            columns[str(name)] = variable
            continue
        for share in variable["quantile"].values:
            heading = f"{str(name).removesuffix('_quantiles')}_{100 * share:.0f}"
            columns[heading] = variable.sel(quantile=share)
    return dict(sorted(columns.items(), key=lambda item: item[0] in ("verdict", "warnings")))


def _as_text(cell: str) -> str:
    """One line, which neither a spreadsheet takes for a formula nor a reader for a comment."""
    cell = " ".join(cell.split())
    return f"'{cell}" if cell.startswith((*_FORMULA_SIGNS, "#")) else cell
