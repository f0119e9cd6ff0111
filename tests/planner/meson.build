test('planner', executable('planner_test', 'matrix_test.cpp', dependencies: [planner, gtest],
  override_options: quick_build), protocol: 'gtest')
