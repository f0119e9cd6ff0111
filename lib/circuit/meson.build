circuit_lib = static_library('sdd_circuit',
  'check.cpp', 'claims.cpp', 'draft.cpp', 'fair_shares.cpp', 'measure.cpp', 'pairs.cpp', 'rates.cpp', 'schedulers.cpp',
  'slicing.cpp', 'solstice.cpp', 'spare.cpp',
  dependencies: core)
circuit = declare_dependency(link_with: circuit_lib, dependencies: core)
