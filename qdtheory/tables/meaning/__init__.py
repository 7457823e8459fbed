"""Works out what the rows and columns of a table of runs mean, and makes samples of them.

`groups.read_groups` is the way in, and calls the other files in this order. `wide` gives each run a row of its own.
`variables` finds the columns of the size and the other variables, and `columns` sorts the rest into times, numbers of
runs, other measurements and settings. `summaries` recognises rows that hold a mean in place of a run. `runs` reads the
times of each group as a sample, and `pooling` refuses a sample that mixes experiments or counts a run twice.
"""
