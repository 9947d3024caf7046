"""All that exists only for the app. docs/architecture.md says how to add a lesson."""
