"""Processes with exact means, some of them chosen because their order is hard to see."""
