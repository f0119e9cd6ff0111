xpath_plan_lib = static_library('sdd_xpath_plan',
  'aggregate.cpp', 'arc_paths.cpp', 'assignment.cpp', 'clos.cpp', 'coordinated.cpp', 'cube.cpp', 'desired.cpp', 'forwarding.cpp',
  'network.cpp', 'numbering.cpp', 'options.cpp', 'path_sets.cpp', 'plan.cpp', 'report.cpp', 'search.cpp',
  'tables.cpp', 'verify.cpp',
  dependencies: fabric)
xpath_plan = declare_dependency(link_with: xpath_plan_lib, dependencies: fabric)
