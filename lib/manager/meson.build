manager_needs = [controller, xpath_plan, operate, capture, json]
manager_lib = static_library('sdd_manager',
  'client.cpp', 'desk.cpp', 'directory.cpp', 'outages.cpp', 'path_manager.cpp', 'requests.cpp', 'routes.cpp', 'run.cpp',
  'settings.cpp',
  dependencies: manager_needs)
manager = declare_dependency(link_with: manager_lib, dependencies: manager_needs)
