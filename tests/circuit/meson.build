test('circuit', executable('circuit_test', 'parts_test.cpp', 'property_test.cpp', 'schedulers_test.cpp',
  dependencies: [circuit, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
