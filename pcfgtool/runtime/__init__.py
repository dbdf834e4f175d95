"""How work gets done, whatever it is: on threads or a cluster, and with a cache on disk.

Begin with `threads.ordered_map`, which every parallel command goes through. `cluster` does the
same work on Dask, and `releases` checks its machines. `cache` keeps what is slow to make, under
names that `sources` ties to the code that made it, and `ready` has the entries that come with the
wheel. `progress` lets long work say how far it is.
"""
