"""From files and Python objects to a table with named columns. Nothing here knows what a time is."""
