"""The `scalinglp` command."""
