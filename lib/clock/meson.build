clock_lib = static_library('sdd_clock', 'discipline.cpp', 'reference.cpp', dependencies: core)
clock = declare_dependency(link_with: clock_lib, dependencies: core)
