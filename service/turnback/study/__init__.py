"""Studies: many recoveries of one railway, on a Dask cluster. They need the extra `cluster`."""
