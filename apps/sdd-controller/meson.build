sdd_controller = executable('sdd-controller',
  'main.cpp',
  dependencies: [
    command_line,
  ],
  override_options: ['optimization=0'], install: true)
