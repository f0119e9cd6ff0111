"""The test suites: one class derived from TestSuite in each TestSuite_NAME.py."""
