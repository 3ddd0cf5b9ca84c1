"""The verdict: limits, what-ifs and radio rules."""
