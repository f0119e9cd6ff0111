test('clock', executable('clock_test', 'discipline_test.cpp',
  dependencies: [clock, gtest, threads], override_options: quick_build), protocol: 'gtest')
