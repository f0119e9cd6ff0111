test('packet', executable('packet_test', 'control_frames_test.cpp', 'ecn_test.cpp', 'parser_test.cpp',
  'rewrite_test.cpp', 'segmenter_test.cpp',
  dependencies: [packet, gtest], override_options: quick_build), protocol: 'gtest')
