"""The benchmark: `python -m bench --help`. All its demand is synthetic."""
