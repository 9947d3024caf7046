"""What visitors share: jobs, caches, recordings and access."""
