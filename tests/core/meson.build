test('core', executable('core_test', 'format_test.cpp', 'source_test.cpp',
  dependencies: [core, gtest], override_options: quick_build), protocol: 'gtest')
