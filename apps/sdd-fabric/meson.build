sdd_fabric = executable('sdd-fabric',
  'main.cpp',
  'show.cpp',
  'topology_options.cpp',
  dependencies: [
    command_line,
    fabric,
  ],
  override_options: ['optimization=0'], install: true)
