"""Importing this loads the prover and its libraries, so that forked workers start warm."""

import importlib

from .workers import pin_threads, warm_up_reader

pin_threads()
for module in (".searching", "numpy", "scipy.sparse", "networkx", "z3", "highspy", "clarabel"):
    importlib.import_module(module, __package__)
warm_up_reader()
