sdd_controller = executable('sdd-controller',
  'fabric_options.cpp',
  'main.cpp',
  'plan.cpp',
  'run.cpp',
  dependencies: [
    command_line,
    controller,
    planner,
  ],
  override_options: ['optimization=0'], install: true)
