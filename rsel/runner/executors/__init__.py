"""Where replications run: local workers, a Dask cluster, and the protocol that they share."""
