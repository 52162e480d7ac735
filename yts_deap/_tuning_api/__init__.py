"""All that `yts_tuning` may use of the core beyond its public names.

The two packages are released together, so these names carry no promise to users. They are split by
topic so that a worker process or `yts --help` loads only the libraries that it needs.
"""
