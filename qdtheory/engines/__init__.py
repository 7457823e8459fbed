"""Four ways to obtain the hitting times of one process: reference, bits, events and exact."""
