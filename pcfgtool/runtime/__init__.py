"""General machinery for running jobs: threads, a Dask cluster, and a cache on disk.

Begin with `threads.ordered_map`, which every parallel command uses. `cluster` runs the same work
on Dask, and `releases` checks the versions on its machines. `cache` stores results that are slow
to compute, `sources` makes their names depend on the code that computed them, and `ready` reads
the entries that come with the wheel. `pickling` leaves cached properties out of pickles, and
`progress` lets a long job report how much of it is done.
"""
