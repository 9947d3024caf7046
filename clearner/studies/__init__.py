"""`simulate`: many draws of a scenario to a Study, with workers and storage."""
