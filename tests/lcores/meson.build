test('lcores', executable('lcores_test', 'lcores_test.cpp',
  dependencies: [dataplane, grammar, ring_port, gtest], override_options: quick_build), protocol: 'gtest', timeout: 300)
