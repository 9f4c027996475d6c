"""Vary scenario keys, methods and seeds: for designs, or for Monte Carlo in the simulator."""
