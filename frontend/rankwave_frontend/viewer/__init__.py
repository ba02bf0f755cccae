"""The plots of one run, shared by Explore and the page of a run."""
