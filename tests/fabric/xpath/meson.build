test('xpath', executable('xpath_test', 'parts_test.cpp', 'plan_test.cpp',
  dependencies: [xpath_plan, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
