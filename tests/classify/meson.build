test('classify', executable('classify_test', 'classifier_test.cpp',
  dependencies: [classify, gtest, threads], override_options: quick_build), protocol: 'gtest', timeout: 300)
