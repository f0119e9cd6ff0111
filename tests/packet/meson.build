test('packet', executable('packet_test', 'burst_test.cpp', 'control_frames_test.cpp', 'ecn_test.cpp',
  'parser_test.cpp', 'rewrite_test.cpp', 'segmenter_test.cpp', 'coalescer_test.cpp',
  dependencies: [packet, gtest], override_options: quick_build), protocol: 'gtest')
