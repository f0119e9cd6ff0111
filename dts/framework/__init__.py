"""Runs real programs on nodes, which are network namespaces or hosts reached by ssh."""
