allot_lib = static_library('sdd_allot',
  'drain.cpp', 'embed.cpp', 'ledger.cpp', 'max_flow.cpp', 'packing.cpp', 'policies.cpp', 'provision.cpp', 'render.cpp',
  'request.cpp', 'shuffle.cpp',
  dependencies: manager)
allot = declare_dependency(link_with: allot_lib, dependencies: manager)
