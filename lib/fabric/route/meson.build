route_plan_lib = static_library('sdd_route_plan', 'encoding.cpp', 'files.cpp', 'paths.cpp', 'rules.cpp',
  'table_sizes.cpp',
  dependencies: [fabric, json])
route_plan = declare_dependency(link_with: route_plan_lib, dependencies: fabric)

# Apart, so that only sdd-fabric needs GLPK.
route_study_needs = [route_plan, meson.get_compiler('cpp').find_library('glpk', has_headers: 'glpk.h')]
route_study_lib = static_library('sdd_route_study', 'concurrent_flow.cpp', 'report.cpp', 'throughput.cpp',
  dependencies: [route_study_needs, json])
route_study = declare_dependency(link_with: route_study_lib, dependencies: route_study_needs)
