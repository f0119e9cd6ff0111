google_benchmark = dependency('benchmark')

executable('classifier_bench', 'classifier_bench.cpp',
  dependencies: [classify, dpdk, google_benchmark], build_by_default: false)
