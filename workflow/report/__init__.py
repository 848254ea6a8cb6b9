"""The report page, and the page of verdicts in the manual."""
