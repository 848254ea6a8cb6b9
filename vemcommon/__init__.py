"""What `meshgen` and `vemsolve` both need: errors, warnings, safe files and expressions."""
