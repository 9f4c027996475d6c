"""From captured samples to an SINR. Arrays go in and out: no files, radios or scenarios."""
