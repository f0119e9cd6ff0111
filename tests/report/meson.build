test('report', executable('report_test', 'page_test.cpp', 'survey_test.cpp',
  dependencies: [report, grammar, gtest], override_options: quick_build), protocol: 'gtest')

cramped_page = executable('cramped_page', 'cramped_page.cpp', dependencies: html, override_options: quick_build)
