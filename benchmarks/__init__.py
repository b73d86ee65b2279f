"""Timings of nigutils beside its peers."""
