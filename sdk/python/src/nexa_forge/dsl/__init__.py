"""Pipelines as Python."""
