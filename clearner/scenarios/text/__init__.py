"""Comments: where they come from, and how they become numbers."""
