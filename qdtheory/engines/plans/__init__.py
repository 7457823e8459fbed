"""From a setting to a plan: its family of instances, its defaults and checks, its engine and its seeds."""
