test('prober', executable('prober_test', 'prober_test.cpp', dependencies: [prober, gtest],
  override_options: quick_build), protocol: 'gtest')
