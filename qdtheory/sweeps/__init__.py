"""From settings to tables of runs.

``grids`` turns a user's options into settings, with ``axes`` to read their ranges. ``plans/`` makes a plan of each, and
``api`` hands those to the ``runner``. The runner asks ``reuse`` which runs the ``store`` holds already, and ``costs``
how long the others will take. ``tasks`` cuts those into blocks, which ``workers`` computes on this machine and
``cluster`` on others. Each block is stored as it arrives. ``own_code`` meanwhile checks that a user's code gives the
same runs for the same seed.

The runs come back as a ``Result`` for each setting, and a ``Sweep`` of these. ``history`` follows one run. ``runs_csv``
and ``iohprofiler`` write them to files, and ``transfer`` reads and merges whole stores. ``settling/`` is a client of
the runner that chooses its own settings.
"""
