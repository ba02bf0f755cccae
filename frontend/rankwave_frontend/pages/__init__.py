"""A module per page, each with `layout` and `register`."""
