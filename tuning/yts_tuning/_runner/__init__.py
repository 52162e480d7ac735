"""Make runs on local processes or Dask, and keep each one that finishes."""
