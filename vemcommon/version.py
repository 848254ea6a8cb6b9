"""The version, which a checkout knows even in an environment where it is not installed."""

VERSION = "0.1.0"
