wcmp_plan_lib = static_library('sdd_wcmp_plan',
  'balanced_flow.cpp', 'classes.cpp', 'damper.cpp', 'events.cpp', 'export.cpp', 'host_policy.cpp', 'ladder.cpp',
  'numbers.cpp', 'planner.cpp', 'reduce.cpp', 'report.cpp', 'routing.cpp', 'table_fit.cpp', 'watch.cpp',
  dependencies: [boost, xpath_plan])
wcmp_plan = declare_dependency(link_with: wcmp_plan_lib, dependencies: xpath_plan)
