test('simulate', executable('simulate_test', 'closed_loop_test.cpp', 'models_test.cpp',
  dependencies: [simulate, gtest], override_options: quick_build), protocol: 'gtest', timeout: 300)
