"""Case files: from YAML text to a solved problem and its summary."""
