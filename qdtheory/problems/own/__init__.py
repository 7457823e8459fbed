"""Users' own fitness functions and maps: how they are called, compiled, and told from their edited versions."""
