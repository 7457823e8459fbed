"""The engine that skips every child which leaves the map unchanged."""
