ring_port = [meson.get_compiler('cpp').find_library('rte_net_ring'),
             meson.get_compiler('cpp').find_library('rte_bus_vdev')]
test('dataplane', executable('dataplane_test', 'dataplane_test.cpp', 'setup_test.cpp',
  dependencies: [dataplane, grammar, ring_port, dependency('libpcap', include_type: 'system'), gtest],
  override_options: quick_build), protocol: 'gtest', timeout: 300)
test('ports', executable('port_test', 'port_config_test.cpp', 'port_test.cpp',
  dependencies: [dataplane, ring_port, gtest], override_options: quick_build), protocol: 'gtest', timeout: 300)
