"""Fuzzers of the parsers."""
