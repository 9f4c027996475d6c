"""Put designs on the air: transmit, calibrate, loop and resume."""
