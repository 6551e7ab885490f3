"""A density for every cell of a chunked grid of wind histograms, through xarray and Dask.

Each chunk is fitted as one stack. For a cluster, connect a dask.distributed.Client before
``.compute()``; nothing else changes. The winds are generated: westerlies that veer with latitude.
"""

import numpy as np
import xarray as xr

import bayesfd as bf

COMPASS = bf.Circle.compass()
SPACE = bf.PeriodicZeroSplineSpace.equispaced(inner_knots=9, domain=COMPASS)


def generated_counts(latitudes=90, longitudes=180, seed=0):
    """A month of hourly directions in each cell, counted in 36 bins centred on 0°, 10°, …"""
    grid = {
        "latitude": np.linspace(30, 70, latitudes),
        "longitude": np.linspace(-40, 40, longitudes),
        "direction": np.arange(0, 360, 10),
    }
    latitude, longitude, direction = np.meshgrid(*grid.values(), indexing="ij", sparse=True)
    shares = np.exp((1 - longitude / 80) * np.cos(np.radians(direction - 170 - 2 * latitude)))
    shares /= shares.sum(axis=-1, keepdims=True)
    return xr.DataArray(np.random.default_rng(seed).multinomial(720, shares), grid)


def fit_chunk(counts):
    """Counts of shape (..., bins) to coefficients of shape (..., dim). NaN where there are none."""
    coefficients = np.full((*counts.shape[:-1], SPACE.dim), np.nan)
    observed = counts.sum(axis=-1) > 0
    fit = bf.smooth_histogram(bf.Histogram(counts[observed], COMPASS), SPACE)
    coefficients[observed] = fit.density.coefficients
    return coefficients


def fit_grid(counts):
    return xr.apply_ufunc(
        fit_chunk,
        counts,
        input_core_dims=[["direction"]],
        output_core_dims=[["coefficient"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"coefficient": SPACE.dim}},
    )


def main():
    counts = generated_counts().chunk(latitude=30, longitude=60)
    coefficients = fit_grid(counts).compute()
    print(f"Fitted {counts[..., 0].size:,} cells in {counts.data.npartitions} chunks.")
    for latitude in (30, 50, 70):
        row = bf.Density(SPACE, coefficients.sel(latitude=latitude, method="nearest"))
        print(f"At {latitude}°N the mean wind comes from {bf.mean(row).mean_direction():.0f}°.")


if __name__ == "__main__":
    main()
