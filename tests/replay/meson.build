test('replay', executable('replay_test', 'replay_test.cpp',
  dependencies: [replay, grammar, gtest], override_options: quick_build), protocol: 'gtest', timeout: 120)
