"""The design desk: from a form to a report, with no Python and no TOML typed."""
