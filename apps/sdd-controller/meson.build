sdd_controller = executable('sdd-controller',
  'main.cpp',
  'run.cpp',
  dependencies: [
    command_line,
    controller,
  ],
  override_options: ['optimization=0'], install: true)
