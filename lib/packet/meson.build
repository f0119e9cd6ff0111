packet_lib = static_library('sdd_packet', 'ecn.cpp', 'fragment_table.cpp', 'parser.cpp', 'parser_avx512.cpp',
  'rewrite.cpp', 'segmenter.cpp', 'transport.cpp', 'udp.cpp', 'coalescer.cpp',
  dependencies: core)
packet = declare_dependency(link_with: packet_lib, dependencies: core)
