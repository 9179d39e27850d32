"""Programs behind the figures in the docs.

Run one from the top of a checkout, as `python -m benchmarks.NAME`. They need the `dev` extra.
"""
