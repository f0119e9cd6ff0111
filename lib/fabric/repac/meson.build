repac_plan_lib = static_library('sdd_repac_plan',
  'hash.cpp', 'pathmap.cpp', 'pathmap_file.cpp',
  dependencies: manager)
repac_plan = declare_dependency(link_with: repac_plan_lib, dependencies: manager)
