test('condition', executable('condition_test', 'gate_test.cpp', 'property_test.cpp',
  dependencies: [condition, grammar, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
