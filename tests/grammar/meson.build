test('grammar', executable('grammar_test',
  'condition_test.cpp', 'decode_test.cpp', 'diagnostic_test.cpp', 'round_trip_test.cpp', 'statement_test.cpp',
  cpp_args: '-DSDD_LANGUAGE_PAGE="@0@"'.format(meson.project_source_root() / 'docs/language.md'),
  dependencies: [grammar, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
