"""One module for each name that scripts/bench takes.

Each has BUILDS, the programs of tests/bench that it runs ("programs" stands for the installed ones), and measure().
"""
