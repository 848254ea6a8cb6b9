"""From papers to jobs."""
