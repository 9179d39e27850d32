# A Dask cluster: the scheduler at backend.address, or else a new local one
kind: dask
address: null
