"""From settings to a table of runs: planning, parallel execution and the store."""
