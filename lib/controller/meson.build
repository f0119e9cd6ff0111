controller_lib = static_library('sdd_controller', 'host_policy.cpp', 'settings.cpp', dependencies: [control])
controller = declare_dependency(link_with: controller_lib, dependencies: [control])
