"""Design files, instrument sweeps, netlists and parts lists."""
