"""The files that go with a report."""
