"""From a loop to parts, a tuner code and a yield. No plotting and no files."""
