"""Virtual element spaces: local polynomial bases, projectors and fields."""
