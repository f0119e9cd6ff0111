classify_lib = static_library('sdd_classify', 'box.cpp', 'buckets.cpp', 'burst_avx512.cpp', 'classifier.cpp',
  'exact_table.cpp', 'flow_cache.cpp', 'rule_compiler.cpp', 'split.cpp', 'tree.cpp', 'tree_avx512.cpp',
  'tree_builder.cpp', dependencies: [packet, policy])
classify = declare_dependency(link_with: classify_lib, dependencies: [packet, policy])
