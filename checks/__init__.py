"""Checks that are too slow for `make test`. Run one as `python -m checks.NAME`."""
