"""Statistical tests of runtime bounds."""
