"""What goes around the core's solvers: settings, scaling, batches of draws, the search over settings, and failures."""
