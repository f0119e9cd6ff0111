policy_lib = static_library('sdd_policy', 'match.cpp', dependencies: core)
policy = declare_dependency(link_with: policy_lib, dependencies: core)
