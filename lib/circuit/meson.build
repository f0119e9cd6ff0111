circuit_lib = static_library('sdd_circuit',
  'arbiter.cpp', 'check.cpp', 'claims.cpp', 'draft.cpp', 'eclipse.cpp', 'fair_shares.cpp', 'fastpass.cpp',
  'heaviest_matching.cpp', 'maxmin.cpp', 'measure.cpp', 'pairs.cpp', 'paths.cpp', 'rates.cpp', 'rotor.cpp',
  'schedulers.cpp', 'slicing.cpp', 'solstice.cpp', 'spare.cpp',
  dependencies: core)
circuit = declare_dependency(link_with: circuit_lib, dependencies: core)
