"""The figures of papers, drawn in the style of `vemsolve.output`."""
