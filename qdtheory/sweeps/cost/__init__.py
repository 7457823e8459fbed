"""The time and memory that runs will take. Results never depend on these estimates."""
