test('manager', executable('manager_test', 'max_flow_test.cpp', 'resolution_test.cpp', 'schemes_test.cpp',
  'selector_test.cpp',
  dependencies: [agent, allot, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)

test('manager_programs', system_python,
  args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', meson.current_source_dir()],
  env: {'SDD_CONTROLLER': sdd_controller.full_path(), 'SDD_FABRIC': sdd_fabric.full_path(), 'SDDCTL': sddctl.full_path(),
        'PYTHONPATH': meson.current_source_dir() / '../python'},
  depends: [sdd_controller, sdd_fabric, sddctl], timeout: 300)
