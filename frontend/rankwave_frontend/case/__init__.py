"""A case as the address describes it: a base spec, and the fields edited since."""
