sdd_fabric = executable('sdd-fabric',
  'applications.cpp',
  'main.cpp',
  'plan_options.cpp',
  'show.cpp',
  'topology_options.cpp',
  'xpath.cpp',
  dependencies: [
    allot,
    command_line,
    fabric,
    xpath_plan,
  ],
  override_options: ['optimization=0'], install: true)
