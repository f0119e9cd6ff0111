test('clock', executable('clock_test',
  'discipline_test.cpp', 'ptp_source_test.cpp', 'reference_test.cpp', 'sync_tracker_test.cpp',
  dependencies: [clock, gtest], override_options: quick_build), protocol: 'gtest')
