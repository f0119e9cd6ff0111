test('capture', executable('capture_test', 'reader_test.cpp', 'writer_test.cpp',
  dependencies: [capture, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
