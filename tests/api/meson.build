test('api', executable('api_test', 'engine_test.cpp',
  dependencies: [api, threads, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)

# Built here too, so that it gets the project's warnings and lint.
executable('own_loop', '../../docs/examples/own_loop.cpp', dependencies: api, override_options: quick_build)
test('installed_library', find_program('installed.sh'), args: meson.project_build_root(),
  env: {'CXX': ' '.join(meson.get_compiler('cpp').cmd_array())}, depends: [libsdd, libsdd_circuit], timeout: 120)
