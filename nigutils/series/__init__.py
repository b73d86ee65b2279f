"""A model's input: the user's series, its place in time, and its regressors."""
