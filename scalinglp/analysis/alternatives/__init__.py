"""The least and greatest values of linear functions over the optimal face, or near it."""
