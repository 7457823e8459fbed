"""One module for each mutation, with its plain, compiled and exact forms."""
