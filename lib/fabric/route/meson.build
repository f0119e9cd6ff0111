route_plan_lib = static_library('sdd_route_plan', 'encoding.cpp', 'paths.cpp',
  dependencies: fabric)
route_plan = declare_dependency(link_with: route_plan_lib, dependencies: fabric)
