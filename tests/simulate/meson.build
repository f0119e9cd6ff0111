test('simulate', executable('simulate_test', 'models_test.cpp',
  dependencies: [simulate, gtest], override_options: quick_build), protocol: 'gtest', timeout: 300)
