"""Writing NetCDF files."""

from pathlib import Path

import xarray as xr


def write_netcdf(path: Path, groups: dict[str, xr.Dataset]) -> None:
    """Write NetCDF-4 by way of memory: HDF5 can crash on a full disk, where Python only raises."""
    path.write_bytes(xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf"))
