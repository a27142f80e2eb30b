"""Imports what most notebooks import, so that a process forked from here starts at once."""

import gc
import importlib

import placement_nb as pn

LIBRARIES = "IPython.core.interactiveshell ipywidgets numba scipy.optimize scipy.stats"

for library in LIBRARIES.split():
    importlib.import_module(library)
for name in dir(pn):
    getattr(pn, name)
pn.plot.figure("Drawing once loads the fonts.")[0].png()
# This loads the kernels that are in the cache. After a large problem, every notebook would also
# compile the kernels that it defines.
pn.solve(pn.instances.running_example())
gc.freeze()  # a collection in a forked process would copy every page that holds an object
