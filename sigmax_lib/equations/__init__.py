"""The paper, one module a chapter. Imports only NumPy."""
