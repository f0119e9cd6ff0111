test('doctor', executable('doctor_test', 'doctor_test.cpp',
  dependencies: [doctor, gtest], override_options: quick_build), protocol: 'gtest')
