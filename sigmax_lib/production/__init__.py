"""How boards differ: scatter, the Monte Carlo run and sensitivities."""
