"""Vary scenario keys and seeds: for designs alone, or for Monte Carlo through the simulator."""
