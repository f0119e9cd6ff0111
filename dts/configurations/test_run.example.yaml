# The cables between the ports of the nodes file, as NODE.PORT.
links:
  - [sut.port0, peer.port0]

# Optional: SUITE or SUITE.CASE. Names on the command line replace these. By default, every suite runs.
suites:
  - dataplane
