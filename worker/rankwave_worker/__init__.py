"""The RQ worker and its tasks."""
