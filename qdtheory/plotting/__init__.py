"""The one way to draw: callers describe panels, and this folder draws them. It knows nothing of claims or fits."""
