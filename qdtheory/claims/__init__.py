"""Claims, where they are found, and the gate that takes them to their verdicts."""
