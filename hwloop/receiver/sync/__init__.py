"""Finding the frame in a capture that starts anywhere."""
