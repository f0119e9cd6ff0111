test('fabric', executable('fabric_test', 'addresses_test.cpp', 'files_test.cpp', 'generators_test.cpp',
  dependencies: [fabric, gtest], override_options: quick_build), protocol: 'gtest')
subdir('xpath')
subdir('garden')
subdir('repac')
subdir('wcmp')
