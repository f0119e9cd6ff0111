test('report', executable('report_test', 'survey_test.cpp',
  dependencies: [report, grammar, gtest], override_options: quick_build), protocol: 'gtest')
