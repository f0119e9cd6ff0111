garden_plan_lib = static_library('sdd_garden_plan',
  'climb.cpp', 'descents.cpp', 'export.cpp', 'figures.cpp', 'locator.cpp', 'plan.cpp', 'report.cpp', 'roots.cpp',
  'routing.cpp', 'table.cpp', 'table_formats.cpp', 'tree.cpp', 'verify.cpp', 'walker.cpp',
  dependencies: [boost, fabric])
garden_plan = declare_dependency(link_with: garden_plan_lib, dependencies: fabric)
