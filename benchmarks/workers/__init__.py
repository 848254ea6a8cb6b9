"""Each measurement is a fresh process that runs one function of these modules."""
