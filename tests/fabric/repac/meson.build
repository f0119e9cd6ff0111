test('repac_plan', executable('repac_plan_test', 'model_test.cpp',
  dependencies: [repac_plan, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
