"""Tables of measurements, from files and from Python."""
