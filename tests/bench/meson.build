google_benchmark = dependency('benchmark')

executable('classifier_bench', 'classifier_bench.cpp',
  dependencies: [classify, dpdk, google_benchmark], build_by_default: false)
executable('scheduler_bench', 'scheduler_bench.cpp', 'bench_main.cpp',
  dependencies: [api, dataplane, grammar, google_benchmark], build_by_default: false)
