"""The demonstrations. Each module has live(testbed) and replay(node), which return the capture they judged."""
