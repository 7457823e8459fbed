"""One module for each archive and each mutation, with its plain, compiled and exact forms."""
