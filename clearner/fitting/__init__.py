"""What `estimate` and `simulate` share: their options, and running the models that those options name."""
