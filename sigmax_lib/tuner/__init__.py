"""The tuner's codes, and how one is picked."""
