"""Expected times from the Markov chain itself."""
