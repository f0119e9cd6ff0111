test('wcmp_plan', executable('wcmp_plan_test', 'planner_test.cpp', 'reduce_test.cpp',
  dependencies: [wcmp_plan, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
