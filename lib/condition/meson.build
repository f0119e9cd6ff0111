condition_lib = static_library('sdd_condition',
  'formula.cpp', 'formula_compiler.cpp', 'gate.cpp', 'inequality.cpp', 'slots.cpp', 'timetable.cpp',
  dependencies: policy)
condition = declare_dependency(link_with: condition_lib, dependencies: policy)
