"""Draws all figures of the library. It knows nothing of claims or fits.

Other folders describe what they want to show as a `panel.Panel` of curves, which holds only numbers and texts, and so
can be saved and drawn again. `drawing` draws one panel on matplotlib's axes, and `figures` lays several out as a
figure for print. `runs` has the quick plots of a single result. `markup` writes texts with formulas, and tables of
them, for figures, LaTeX, Markdown and HTML. `captions` says in words what a figure shows.

matplotlib is slow to load. Only `drawing`, `figures` and `runs` need it, and callers import those lazily.
"""
