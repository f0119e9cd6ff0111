test('garden_plan', executable('garden_plan_test', 'plan_test.cpp',
  dependencies: [garden_plan, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
