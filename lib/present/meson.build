present_lib = static_library('sdd_present', 'json.cpp', 'main.cpp', 'progress.cpp', 'summary.cpp', 'table.cpp',
  dependencies: [engine, json])
present = declare_dependency(link_with: present_lib, dependencies: [engine, json])
