"""The ways to obtain the hitting times of one process: reference, python, compiled, bits, events and exact."""
