test('sched', executable('sched_test', 'timing_wheel_test.cpp', dependencies: [sched, gtest], override_options: quick_build),
  protocol: 'gtest')
