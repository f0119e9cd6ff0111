test('network', executable('network_test', 'network_control_test.cpp',
  dependencies: [daemon, ring_port, gtest], override_options: quick_build), protocol: 'gtest', timeout: 300)
