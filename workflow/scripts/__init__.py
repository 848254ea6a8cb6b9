"""The programs that the rules run, one for each kind of job."""
