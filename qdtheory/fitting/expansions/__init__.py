"""The rule behind verdicts: orders of growth compete, each with lower-order terms of its own."""
