sdd_controller = executable('sdd-controller',
  'fabric_options.cpp',
  'main.cpp',
  'plan.cpp',
  'run.cpp',
  'scenario_options.cpp',
  'simulate.cpp',
  dependencies: [
    command_line,
    controller,
    planner,
    simulate,
  ],
  override_options: ['optimization=0'], install: true)
