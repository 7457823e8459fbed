"""Works out what the rows and columns of a table of runs mean. `groups.read_groups` is the way in."""
